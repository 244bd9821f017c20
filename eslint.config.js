import js from '@eslint/js';
import { createTypeScriptImportResolver } from 'eslint-import-resolver-typescript';
import { importX } from 'eslint-plugin-import-x';
import { defineConfig } from 'eslint/config';
import typescript from 'typescript-eslint';

/** Within each list, a folder may import only from those before it. */
const ORDERS = {
  harness: ['common', 'vectors', 'controller', 'fpga', 'project', 'bench', 'board', 'jobs', 'api'],
  'harness/controller': [
    'spec',
    'reference/*.ts',
    'graph',
    'check',
    'coverage',
    'verilog',
    'arch',
    'optimise',
    'calyx',
  ],
  'harness/jobs': ['area', 'prove', 'run', 'regress'],
};

const zones = [
  ...Object.entries(ORDERS).flatMap(([parent, folders]) =>
    folders.flatMap((folder, index) =>
      folders.slice(index + 1).map((later) => ({ target: `${parent}/${folder}`, from: `${parent}/${later}` })),
    ),
  ),
  // The hardware half knows no spec.
  { target: ['harness/fpga', 'harness/project', 'harness/bench', 'harness/board'], from: 'harness/controller' },
  { target: 'harness', from: 'scripts' },
];

export default defineConfig(
  { ignores: ['dist', 'reports'] },
  js.configs.recommended,
  typescript.configs.recommended,
  { files: ['test/**/*.mjs'], languageOptions: { globals: { process: 'readonly', setInterval: 'readonly' } } },
  {
    files: ['harness/**/*.ts', 'scripts/**/*.ts'],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
      'import-x/resolver-next': [createTypeScriptImportResolver()],
    },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': 'error',
      '@typescript-eslint/no-unused-vars': ['error', { ignoreUsingDeclarations: true }],
      'import-x/no-restricted-paths': ['error', { zones }],
      'import-x/order': [
        'error',
        { alphabetize: { order: 'asc' }, groups: ['builtin', 'external', 'parent', 'sibling'] },
      ],
      'import-x/no-duplicates': 'error',
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
    },
  },
  {
    // Only scripts/ prints or exits.
    files: ['harness/**/*.ts'],
    rules: {
      'no-console': 'error',
      'no-restricted-properties': [
        'error',
        ...['exit', 'exitCode', 'stdout', 'stderr'].map((property) => ({ object: 'process', property })),
      ],
    },
  },
);
