export { formulaFor } from '../truth-table.js';
