import { Rng } from '../../harness/common/rng.js';

// Random Calyx programs, each with its meaning: a function on the values of four registers and their memories.
// A branch of a `par` has registers to itself, so no schedule may change the result.

export interface State {
  values: number[];
  stored: number[];
}

interface Piece {
  text: string;
  run(state: State): void;
  /** Where it is static. */
  latency?: number;
}

const LANES = [0, 1, 2, 3];
const byte = (value: number) => value & 255;

const COMPONENTS = `
component twice() -> () {
  cells { ref r = std_reg(8); add = std_add(8); }
  wires { group g { add.left = r.out; add.right = 8'd3; r.in = add.out; r.write_en = 1'd1; g[done] = r.done; } }
  control { g; g; }
}
static<3> component later() -> () {
  cells { ref r = std_reg(8); add = std_add(8); }
  wires { static<3> group g { add.left = r.out; add.right = 8'd7; r.in = add.out; r.write_en = %2 ? 1'd1; } }
  control { g; }
}
component outside(value: 8, written: 1) -> (next: 8, write: 1) {
  cells { add = std_add(8); }
  wires { group g { add.left = value; add.right = 8'd11; next = add.out; write = 1'd1; g[done] = written; } }
  control { g; }
}`;

export function randomProgram(seed: number) {
  const rng = new Rng(seed);
  const cells = LANES.map(
    (n) => `@external v${n} = std_reg(8); @external m${n} = seq_mem_d1(8, 1, 1); add${n} = std_add(8);
      low${n} = std_slice(8, 1); flag${n} = std_reg(1); mul${n} = std_mult_pipe(8); wire${n} = std_wire(1);
      odd${n} = std_slice(8, 1); twice${n} = twice(); later${n} = later(); outside${n} = outside();`,
  );
  const wires = LANES.map((n) => `odd${n}.in = v${n}.out; comb group test${n} { low${n}.in = v${n}.out; }`);
  const group = (body: string, latency?: number) => {
    const name = `g${wires.length}`;
    wires.push(`${latency ? `static<${latency}> ` : ''}group ${name} { ${body.replace('DONE', `${name}[done]`)} }`);
    return { text: `${name};`, latency };
  };

  function leaf(n: number, isStatic: boolean): Piece {
    const [v, m, k] = [`v${n}`, `m${n}`, 1 + 2 * rng.below(100)];
    const sum = `add${n}.left = ${v}.out; add${n}.right = 8'd${k}; ${v}.in = add${n}.out;`;
    const adds = (amount: number) => (state: State) => void (state.values[n] = byte(state.values[n] + amount));
    const store = `${m}.write_data = ${v}.out; ${m}.write_en = 1'd1; ${m}.content_en = 1'd1;`;
    const stores = (state: State) => void (state.stored[n] = state.values[n]);
    const statics = [
      () => ({ ...group(`${sum} ${v}.write_en = 1'd1;`, 1), run: adds(k) }),
      () => ({ ...group(`${sum} ${v}.write_en = %[1:3] | %4 ? 1'd1;`, 5), run: adds(3 * k) }),
      () => ({ ...group(store, 1), run: stores }),
      () => ({ text: `static invoke later${n}[r = ${v}]()();`, latency: 3, run: adds(7) }),
    ];
    const dynamics = [
      () => ({ ...group(`${sum} ${v}.write_en = 1'd1; DONE = ${v}.done;`), run: adds(k) }),
      () => ({ ...group(`${sum} ${v}.write_en = !${v}.done ? 1'd1; DONE = ${v}.done;`), run: adds(k) }),
      () => ({ ...group(`${sum} ${v}.write_en = 1'd1; DONE = ${v}.done == 1'd1 ? 1'd1;`), run: adds(k) }),
      () => ({ ...group(`${store} DONE = ${m}.done;`), run: stores }),
      () => ({
        ...group(`${m}.content_en = 1'd1; add${n}.left = ${v}.out; add${n}.right = ${m}.read_data;
          ${v}.in = add${n}.out; ${v}.write_en = ${m}.done; DONE = ${v}.done;`),
        run: (state: State) => adds(state.stored[n])(state),
      }),
      () => ({
        ...group(`mul${n}.left = ${v}.out; mul${n}.right = 8'd${k}; mul${n}.go = 1'd1;
          ${v}.in = mul${n}.out; ${v}.write_en = mul${n}.done; DONE = ${v}.done;`),
        run: (state: State) => void (state.values[n] = byte(state.values[n] * k)),
      }),
      () => ({ text: `invoke twice${n}[r = ${v}]()();`, run: adds(6) }),
      () => ({
        text: `invoke outside${n}(value = ${v}.out, written = ${v}.done)(next = ${v}.in, write = ${v}.write_en);`,
        run: adds(11),
      }),
    ];
    return rng.pick<() => Piece>(isStatic ? statics : [...statics, ...dynamics])();
  }

  function piece(lanes: number[], depth: number, inStatic: boolean): Piece {
    const isStatic = inStatic || rng.below(5) === 0;
    // Mostly one lane, since neighbours that share cells are what a schedule gets wrong.
    const [n, prefix] = [rng.below(5) ? lanes[0] : rng.pick(lanes), isStatic ? 'static ' : ''];
    const child = (some = lanes) => piece(some, depth - 1, isStatic);
    const timed = (latency: number) => (isStatic ? latency : undefined);
    const all = (kind: string, parts: Piece[], combine: (a: number, b: number) => number): Piece => ({
      text: `${prefix}${kind} { ${parts.map(({ text }) => text).join('\n')} }`,
      run: (state) => parts.forEach((part) => part.run(state)),
      latency: timed(parts.reduce((total, { latency }) => combine(total, latency), 0)),
    });
    const kind = depth === 0 ? 'leaf' : rng.pick(['seq', 'seq', 'par', 'if', 'repeat', isStatic ? 'if' : 'while']);
    if (kind === 'leaf') return leaf(n, isStatic);
    if (kind === 'par' && lanes.length > 1) {
      const cut = 1 + rng.below(lanes.length - 1);
      return all('par', [child(lanes.slice(0, cut)), child(lanes.slice(cut))], Math.max);
    }
    if (kind === 'repeat') {
      const [times, body] = [rng.below(4), child()];
      const run = (state: State) => Array.from({ length: times }, () => body.run(state));
      return { text: `${prefix}repeat ${times} { ${body.text} }`, run, latency: timed(times * body.latency) };
    }
    if (kind === 'if') {
      const [yes, no] = [child(), rng.below(2) ? child() : { text: '', run() {}, latency: 0 }];
      const sample = group(`flag${n}.in = odd${n}.out; flag${n}.write_en = 1'd1;`, 1).text;
      const tests = [
        `static if odd${n}.out`,
        `if odd${n}.out`,
        `if low${n}.out with test${n}`,
        `${sample} if flag${n}.out`,
      ];
      return {
        text: `${prefix}seq { ${isStatic ? tests[0] : rng.pick(tests.slice(1))} { ${yes.text} } else { ${no.text} } }`,
        run: (state) => (state.values[n] & 1 ? yes : no).run(state),
        latency: timed(Math.max(yes.latency, no.latency)),
      };
    }
    if (kind === 'while') {
      // A shift register lets the loop go round twice. Each loop has its own.
      const [id, body] = [cells.length, child()];
      cells.push(`a${id}_${depth} = std_reg(1); b${id}_${depth} = std_reg(1);`);
      const [a, b] = [`a${id}_${depth}`, `b${id}_${depth}`];
      const set = (first: string, second: string) =>
        group(`${a}.in = ${first}; ${b}.in = ${second}; ${a}.write_en = 1'd1; ${b}.write_en = 1'd1;`, 1).text;
      const inner = `${body.latency === undefined ? '' : 'static '}seq { ${set(`${b}.out`, "1'd0")} ${body.text} }`;
      const text = `seq { ${set("1'd1", "1'd1")} while ${a}.out { ${inner} } }`;
      return { text, run: (state) => [0, 1].forEach(() => body.run(state)) };
    }
    return all('seq', [child(), child(), child()], (a, b) => a + b);
  }

  const { text, run, latency } = piece(LANES, 3, seed % 4 === 0);
  const main = `component main() -> () { cells { ${cells.join('\n')} } wires { ${wires.join('\n')} } control { ${text} } }`;
  return { text: `${COMPONENTS}\n${main}`, run, latency };
}
