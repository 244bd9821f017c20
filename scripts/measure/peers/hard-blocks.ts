// icebox_vlog leaves out the DSPs and SPRAMs of an UltraPlus. IceStorm's chip database says which wires and
// configuration bits are theirs, and its tools say what a bitstream does with those.
import { readFile, realpath } from 'node:fs/promises';
import { join } from 'node:path';
import which from 'which';
import { $ } from 'zx/core';

const TYPES: Readonly<Record<string, string>> = { MAC16: 'SB_MAC16', SPRAM: 'SB_SPRAM256KA' };
const OUTPUTS = /^(?:O|CO|DATAOUT)$/;

/** Instances for the blocks that `chip.asc` uses. `verilog` is what icebox_vlog made of it, with its comments. */
export async function decodeHardBlocks(verilog: string, cwd: string): Promise<string> {
  const [nets, bits] = [readNets(verilog), await readSetBits(cwd)];
  const database = join(await realpath(await which('icebox_vlog')), '../../chipdb/chipdb-5k.txt');
  const blocks = (await readFile(database, 'utf8')).matchAll(/^\.extra_cell [\d ]+ (MAC16|SPRAM)\n((?:\w.*\n)+)/gm);
  return [...blocks]
    .flatMap(([, kind = '', lines = ''], index) => {
      const [pins, parameters] = [new Map<string, string[]>(), new Map<string, string[]>()];
      let isUsed = false;
      for (const [, name = '', bit = '0', place = ''] of lines.matchAll(/^(\w+?)(?:_(\d+))? (\d+ \d+ \S+)$/gm)) {
        const [isSetting, net] = [place.includes('CBIT'), nets.get(place)];
        const open = OUTPUTS.test(name) ? `open_${index}_${name}_${bit}` : `1'b${Number(name === 'CE')}`;
        const into = isSetting ? parameters : pins;
        into.set(
          name,
          Object.assign(into.get(name) ?? [], { [bit]: isSetting ? `1'b${+bits.has(place)}` : (net ?? open) }),
        );
        isUsed ||= kind === 'SPRAM' ? name === 'SPRAM_EN' && bits.has(place) : OUTPUTS.test(name) && net !== undefined;
      }
      if (!isUsed) return [];
      const list = (map: typeof pins): string =>
        [...map].map(([name, own]) => `.${name}({${own.toReversed().join()}})`).join();
      const unread = [...pins.values()].flat().filter((net) => net.startsWith('open_'));
      const settings = kind === 'MAC16' ? `#(${list(parameters)})` : '';
      return [...unread.map((net) => `wire ${net};`), `${TYPES[kind]} ${settings} block${index} (${list(pins)});`];
    })
    .join('\n');
}

/** The net on each wire, by `x y name`. */
function readNets(verilog: string): Map<string, string> {
  const declarations = verilog.matchAll(/^(?:wire|reg) (\w+).*\n((?:\/\/ \(.*\n)+)/gm);
  return new Map(
    [...declarations].flatMap(([, net = '', places = '']) =>
      [...places.matchAll(/\((\d+), (\d+), '(.*)'\)/g)].map(([, ...place]) => [place.join(' '), net] as const),
    ),
  );
}

async function readSetBits(cwd: string): Promise<Set<string>> {
  const { stdout } = await $({ cwd, quiet: true })`icebox_explain chip.asc`;
  return new Set(
    [...stdout.matchAll(/^\.\w+_tile (\d+ \d+)\n((?:\w.*\n)+)/gm)].flatMap(([, tile, lines = '']) =>
      [...lines.matchAll(/^IpConfig (CBIT_\d)/gm)].map(([, bit]) => `${tile} ${bit}`),
    ),
  );
}
