// Compiled-code simulation: a token graph, the stimulus generator and the signature as one WebAssembly loop.
import { chunks } from '../../../common/lists.js';
import { MemoryLayout } from '../../../common/wasm/assemble.js';
import { add, and, apply, get, load, locals, or, repeat, set, when, xor } from '../../../common/wasm/text.js';
import { INPUTS_PER_LANE } from '../../../vectors/random.js';
import { laneOf, signatureLanes } from '../../../vectors/signature.js';
import { edgesInto, type TokenGraph } from '../../graph/graph.js';
import { allResources, defaultWord, inputWidth, outputMask, wordWidth } from '../../spec/ports.js';
import { draw, emitFold } from './soak.js';
import { isPlain, tokenCode, type TokenWord, WORD_BITS } from './tokens.js';
import { type Variable, Variables } from './variables.js';

/** Past this many edges that are not plain, it pays to skip the parts of the graph that hold no token. */
const MAX_DENSE_EDGES = 200;
/** Larger graphs are cut into functions of this many statements, since compiling one takes more than linear time. */
const MAX_LOCAL_NODES = 2000;
const STATEMENTS_PER_FUNCTION = 100;

/** A controller, the generator and the signature as a function `run(cycles)`, with the addresses of their variables. */
export interface Compiled {
  readonly functions: string;
  readonly layout: MemoryLayout;
  /** All that changes lies below this address. */
  readonly stateEnd: number;
  readonly generators: readonly Variable[];
  readonly flipFlops: readonly TokenWord[];
  readonly signature: readonly Variable[];
  /** The inputs of the last cycle that was run. */
  readonly inputs: readonly Variable[];
  readonly word: readonly Variable[];
  /** What memory must hold, by address. */
  readonly rom: readonly { readonly address: number; readonly contents: Uint32Array }[];
}

export function compile(graph: TokenGraph): Compiled {
  const layout = new MemoryLayout();
  const oneFunction = graph.nodes.length <= MAX_LOCAL_NODES;
  const sparse =
    !oneFunction || graph.nodes.flatMap(edgesInto).filter((edge) => !isPlain(edge)).length > MAX_DENSE_EDGES;
  const variables = new Variables(layout, oneFunction);
  const declare = (length: number, bits?: 64): Variable[] => Array.from({ length }, () => variables.kept(bits));

  const generators = declare(Math.ceil(inputWidth(graph) / INPUTS_PER_LANE), 64);
  const inputs = declare(generators.length);
  const signature = declare(signatureLanes(wordWidth(graph)));
  const resources = allResources(graph);
  const word = declare(signatureLanes(wordWidth({ resources })));
  const [drawn, flips] = [inputs.map(({ value }) => value), word.map(({ value }) => value)];
  const tokens = tokenCode(graph, variables, { inputs: drawn, flips }, sparse);
  const stateEnd = layout.size;

  const rom: Compiled['rom'][number][] = [];
  /** ORs the ROM's word for each token into the control word, in the lanes where any of these nodes drives a 1. */
  function drive({ nodes, variable }: TokenWord): string[] {
    const driving = nodes.reduce((mask, node, bit) => mask | (+(node.word.value !== 0n) << bit), 0);
    const lookUps = word.flatMap((lane, index) => {
      const contents = Uint32Array.from(nodes, (node) => laneOf(node.word.value, index));
      if (!contents.some(Boolean)) return [];
      const address = layout.reserve(4 * WORD_BITS);
      rom.push({ address, contents });
      return [lane.set(or([lane.value, load(32, address, get('row'))]))];
    });
    const row = set('row', apply('i32.shl', apply('i32.ctz', get('left')), 2));
    const eachToken = repeat([row, ...lookUps], 'left', and([get('left'), add([get('left'), -1])]));
    return driving ? [`${set('left', and([variable.value, driving]))}\n${when(get('left'), [eachToken])}`] : [];
  }

  const [defaults, outputs] = [defaultWord(graph), outputMask(graph)];
  const cycle = [
    ...generators.map((state, lane) => draw(state, inputs[lane]!)),
    ...word.map((lane) => lane.set(0)),
    ...tokens.flipFlops.flatMap(drive),
    ...tokens.settle,
    ...tokens.gates.flatMap(drive),
    ...(graph.internals ? word.map((lane, index) => lane.set(and([lane.value, laneOf(outputs, index) | 0]))) : []),
    ...word.flatMap((lane, index) => (defaults === 0n ? [] : lane.set(xor([lane.value, laneOf(defaults, index) | 0])))),
    ...signature.map((lane, index) => emitFold(lane, word[index]!.value)),
    ...tokens.commit,
  ];
  const scratch = locals(['left', 'row', ...tokens.locals]);
  const parts = oneFunction ? [] : chunks(cycle, STATEMENTS_PER_FUNCTION);
  const body = oneFunction ? cycle : parts.map((_, part) => `call $part${part}`);
  const functions = [
    ...parts.map((statements, part) => `(func $part${part} ${scratch}\n${statements.join('\n')})`),
    `(func (export "run") (param $cycles i32) ${scratch}`,
    `${variables.around(repeat(body, 'cycles', add([get('cycles'), -1])))})`,
  ].join('\n');
  return { functions, layout, stateEnd, generators, flipFlops: tokens.flipFlops, signature, inputs, word, rom };
}
