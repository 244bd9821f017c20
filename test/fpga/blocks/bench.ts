// A random bench for any module `m`, so that Icarus and Yosys's cell library say what the module should do.
import { scratch } from '../../support/files.js';

/**
 * `clocks` gives each clock's half period, which must be even. The inputs change at odd times, `every` apart, so that
 * none races an edge. The outside drives the `pads` weakly or not at all.
 */
export function writeBench({ clocks = {}, inputs = {}, pads = {}, outputs, reset, every = 10, steps = 300, seed = 1 }) {
  const declare = (kind, ports) => Object.entries(ports).map(([name, width]) => `${kind} [${width - 1}:0] ${name};`);
  const draw = (name, width) => `${name} = {${Array(Math.ceil(width / 32)).fill('$random(seed)')}};`;
  const outside = Object.fromEntries(Object.keys(pads).map((name) => [`${name}_outside`, pads[name]]));
  const names = [clocks, inputs, pads, outputs].flatMap(Object.keys).concat(reset ?? []);
  const drawAll = Object.entries({ ...inputs, ...outside }).map(([name, width]) => draw(name, width));
  return `module bench;
    integer seed = ${seed};
    reg is_outside_on = 1, ${reset ?? 'unused'} = 1;
    ${Object.entries(clocks)
      .map(([name, half]) => `reg ${name} = 0; always #${half} ${name} = !${name};`)
      .join('\n')}
    ${[...declare('reg', { ...inputs, ...outside }), ...declare('wire', { ...pads, ...outputs })].join('\n')}
    ${Object.keys(pads)
      .map((name) => `assign (weak0, weak1) ${name} = is_outside_on ? ${name}_outside : 'bz;`)
      .join('\n')}
    m dut(${names.map((name) => `.${name}(${name})`)});
    initial begin
      ${drawAll.join(' ')}
      #${4 * every + 1};
      repeat (${steps}) begin
        ${drawAll.join(' ')}
        is_outside_on = $random(seed) % 64 != 0;
        ${reset ?? 'unused'} = $random(seed) % 40 == 0;
        #${every};
      end
      $finish;
    end
  endmodule`;
}

/** Gives the paths of the design and its bench, and of the dump of a design that may differ from it. */
export function writeDesign(verilog, bench) {
  const path = scratch({ 'm.v': verilog, 'bench.v': writeBench(bench) });
  return { design: path('m.v'), testbench: path('bench.v'), path };
}
