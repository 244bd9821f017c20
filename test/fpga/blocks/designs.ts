// A design of each kind, the settings of its random bench, and a bug to plant in it as [right text, wrong text].
export const DESIGNS = {
  'a FIFO between two clocks': {
    verilog: `module m(input wclk, rclk, rst, push, pop, input [7:0] d, output reg [7:0] q, output full, empty);
      reg [7:0] words[0:31];
      reg [5:0] w, wgray, w1, w2, r, rgray, r1, r2;
      wire [5:0] wnext = w + (push && !full), rnext = r + (pop && !empty);
      assign full = wgray == {~r2[5:4], r2[3:0]}, empty = rgray == w2;
      always @(posedge wclk) if (push && !full) words[w[4:0]] <= d;
      always @(posedge rclk) if (pop && !empty) q <= words[r[4:0]];
      always @(posedge wclk or posedge rst)
        if (rst) {w, wgray, r1, r2} <= 0; else {w, wgray, r1, r2} <= {wnext, wnext ^ (wnext >> 1), rgray, r1};
      always @(posedge rclk or posedge rst)
        if (rst) {r, rgray, w1, w2} <= 0; else {r, rgray, w1, w2} <= {rnext, rnext ^ (rnext >> 1), wgray, w1};
    endmodule`,
    bench: {
      clocks: { wclk: 4, rclk: 6 },
      inputs: { push: 1, pop: 1, d: 8 },
      outputs: { q: 8, full: 1, empty: 1 },
      reset: 'rst',
    },
    bug: ['empty = rgray == w2', 'empty = rgray == w1'],
  },
  'a gated and a divided clock': {
    verilog: `module m(input clk, go, input [3:0] d, output reg [3:0] slow, gated, late);
      initial {slow, gated, late} = 0;
      reg half = 0, open;
      always @(posedge clk) half <= !half;
      always @* if (!clk) open = go;
      wire gated_clk = clk & open;
      always @(posedge half) slow <= slow + d;
      always @(posedge gated_clk) gated <= gated + slow;
      always @(negedge clk) late <= gated;
    endmodule`,
    bench: { clocks: { clk: 6 }, inputs: { go: 1, d: 4 }, outputs: { slow: 4, gated: 4, late: 4 } },
    bug: ['gated_clk = clk & open', 'gated_clk = clk & go'],
  },
  'pins that go both ways': {
    verilog: `module m(input clk, input [3:0] d, inout sda, pin, output ddr, output reg [1:0] heard = 0);
      reg pulls = 0;
      wire seen;
      assign sda = pulls ? 1'b0 : 1'bz;
      always @(posedge clk) {pulls, heard} <= {d[0] & d[1], sda, seen};
      SB_IO #(.PIN_TYPE(6'b110100)) both(.PACKAGE_PIN(pin), .INPUT_CLK(clk), .OUTPUT_CLK(clk),
        .OUTPUT_ENABLE(d[2]), .D_OUT_0(d[3]), .D_IN_0(seen));
      SB_IO #(.PIN_TYPE(6'b010001)) twice(.PACKAGE_PIN(ddr), .OUTPUT_CLK(clk), .D_OUT_0(d[0]), .D_OUT_1(d[1]));
    endmodule`,
    bench: { clocks: { clk: 6 }, inputs: { d: 4 }, pads: { sda: 1, pin: 1 }, outputs: { ddr: 1, heard: 2 } },
    // The dump's level is played as the outside's, so only the enable shows a driver that is missing.
    bug: ['{d[0] & d[1], sda', '{d[0] & d[1] & d[2], sda'],
  },
  'a PLL and an oscillator': {
    verilog: `module m(input clk, input [3:0] d, output reg [3:0] fast, own, output [2:0] led);
      initial {fast, own} = 0;
      wire made, doubled, locked, ticking;
      SB_PLL40_CORE #(.DIVR(0), .DIVF(1), .DIVQ(0)) pll(.REFERENCECLK(clk), .RESETB(1'b1), .BYPASS(1'b0),
        .PLLOUTCORE(made), .LOCK(locked));
      SB_GB buffer(.USER_SIGNAL_TO_GLOBAL_BUFFER(made), .GLOBAL_BUFFER_OUTPUT(doubled));
      SB_HFOSC oscillator(.CLKHFPU(1'b1), .CLKHFEN(1'b1), .CLKHF(ticking));
      SB_RGBA_DRV leds(.CURREN(1'b1), .RGBLEDEN(1'b1), .RGB0PWM(own[0]), .RGB1PWM(own[1]), .RGB2PWM(fast[3]),
        .RGB0(led[0]), .RGB1(led[1]), .RGB2(led[2]));
      always @(posedge doubled) if (locked) fast <= fast + d;
      always @(posedge ticking) own <= own ^ fast;
    endmodule`,
    bench: { clocks: { clk: 8 }, inputs: { d: 4 }, outputs: { fast: 4, own: 4, led: 3 } },
    bug: ['(posedge ticking) own', '(negedge ticking) own'],
  },
  'inferred DSPs and SPRAM': {
    verilog: `module m(input clk, rst, writes, input [15:0] a, b, input [2:0] at, output reg [31:0] sum, output reg [15:0] q,
        output [15:0] square);
      (* ram_style = "huge" *) reg [15:0] words[0:16383];
      wire [13:0] address = {{5{at[2]}}, {5{at[1]}}, {4{at[0]}}};
      assign square = a[7:0] * b[15:8];
      always @(posedge clk or posedge rst) if (rst) sum <= 0; else sum <= sum + a * b;
      reg [15:0] word;
      reg has_read = 0;
      always @(posedge clk) if (writes) words[address] <= a; else word <= words[address];
      // After a write, the cell library has x for the SPRAM's output.
      always @(posedge clk) has_read <= !writes;
      always @* q = has_read ? word : 0;
    endmodule`,
    bench: {
      clocks: { clk: 6 },
      inputs: { writes: 1, a: 16, b: 16, at: 3 },
      outputs: { sum: 32, q: 16, square: 16 },
      reset: 'rst',
      every: 12,
    },
    bug: ['sum + a * b', "sum + a * {1'b0, b[14:0]}"],
    options: { dsp: true, spram: true },
  },
};

/** Several designs side by side in one module, since each bitstream takes long to decode and compile. */
export function combine(names: string[]) {
  const parts = names.map((name) => DESIGNS[name]);
  const renamed = (kind) =>
    Object.fromEntries(
      parts.flatMap(({ bench }, index) =>
        Object.entries(bench[kind] ?? {}).map(([port, n]) => [`${port}_${index}`, n]),
      ),
    );
  const [clocks, inputs, pads, outputs] = ['clocks', 'inputs', 'pads', 'outputs'].map(renamed);
  const declare = (direction, ports) =>
    Object.entries(ports).map(([port, width]) => `${direction} [${width - 1}:0] ${port}`);
  const ports = [...Object.keys(clocks).map((port) => `input ${port}`), 'input rst'];
  ports.push(...declare('input', inputs), ...declare('inout', pads), ...declare('output', outputs));
  const instances = parts.map(({ bench }, index) => {
    const own = [bench.clocks, bench.inputs, bench.pads ?? {}, bench.outputs].flatMap(Object.keys);
    return `part${index} u${index}(${[...own.map((port) => `.${port}(${port}_${index})`), ...(bench.reset ? ['.rst(rst)'] : [])]});`;
  });
  const modules = parts.map(({ verilog }, index) => verilog.replace('module m', `module part${index}`));
  return {
    verilog: [...modules, `module m(${ports});`, ...instances, 'endmodule'].join('\n'),
    bench: { clocks, inputs, pads, outputs, reset: 'rst' },
    options: Object.assign({}, ...parts.map(({ options }) => options)),
  };
}
