import { InputError, type Position } from '../../common/errors.js';

// IEEE 1800's, which include Verilog-2005's: many tools read every file as SystemVerilog.
const KEYWORDS = new Set(
  `accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before begin bind bins
  binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle checker class clocking cmos config const
  constraint context continue cover covergroup coverpoint cross deassign default defparam design disable dist do edge
  else end endcase endchecker endclass endclocking endconfig endfunction endgenerate endgroup endinterface endmodule
  endpackage endprimitive endprogram endproperty endsequence endspecify endtable endtask enum event eventually expect
  export extends extern final first_match for force foreach forever fork forkjoin function generate genvar global
  highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies import incdir include initial inout input
  inside instance int integer interconnect interface intersect join join_any join_none large let liblist library local
  localparam logic longint macromodule matches medium modport module nand negedge nettype new nexttime nmos nor
  noshowcancelled not notif0 notif1 null or output package packed parameter pmos posedge primitive priority program
  property protected pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase
  randsequence rcmos real realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran rtranif0
  rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint shortreal showcancelled
  signed small soft solve specify specparam static string strong strong0 strong1 struct super supply0 supply1
  sync_accept_on sync_reject_on table tagged task this throughout time timeprecision timeunit tran tranif0 tranif1 tri
  tri0 tri1 triand trior trireg type typedef union unique unique0 unsigned until until_with untyped use uwire var
  vectored virtual void wait wait_order wand weak weak0 weak1 while wildcard wire with within wor xnor xor
  bool wone wreal mailbox process semaphore`.split(/\s+/),
);

const MAX_LENGTH = 100;

/** Why `name` cannot be a module or a port, if it cannot. */
function whyIllegal(name: string): string | undefined {
  if (!/^[A-Za-z_]\w*$/.test(name)) return 'a name is made of letters, digits and _, and starts with no digit';
  if (name.length > MAX_LENGTH) return `a name has at most ${MAX_LENGTH} characters`;
  if (KEYWORDS.has(name)) return 'it is a Verilog or SystemVerilog keyword';
  if (['clk', 'rst', 'en'].includes(name)) return 'every controller has a port of that name';
  if (['true', 'false'].includes(name)) return 'it is a constant in conditions';
  if (name.toLowerCase() === 'cycle') return 'it is the first column of a trace';
  if (/^(mtrom_|SB_|ICESTORM_)/.test(name)) return 'names that start so belong to the test shell or the FPGA';
  return undefined;
}

export function checkName(what: string, name: string, at: Position): void {
  const reason = whyIllegal(name);
  if (reason) throw new InputError(`${what} cannot be called ${JSON.stringify(name)}: ${reason}.`, at);
}

/** The nearest legal name to any text. */
export function toIdentifier(text: string): string {
  const name = text.replace(/\W/gu, '_').slice(0, MAX_LENGTH - 1);
  return whyIllegal(name) ? `_${name}` : name;
}

/** Gives out each name once, numbering those that are asked for again. */
export function uniqueNames(taken: readonly string[] = []): (wanted: string) => string {
  const uses = new Map(taken.map((name) => [name, 1]));
  return (wanted) => {
    let [name, count] = [wanted, uses.get(wanted) ?? 1];
    while (uses.has(name)) name = `${wanted}_${++count}`;
    uses.set(name, 1).set(wanted, count);
    return name;
  };
}
