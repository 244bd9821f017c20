// What a DSP block computes, as LUTs and flip-flops. Each stage is built when it is first read: an input that goes
// only into a register must not be followed, or feedback through the register would look like a loop.
import { count } from '../../../common/lists.js';
import { multiplex } from '../../../common/truth-table.js';
import { HIGH, LOW, type Net } from '../../circuit.js';
import { isSet, readParameter } from '../../netlist.js';
import { addFlipFlop, addFlipFlopOutput, type FlipFlopPins } from './flip-flop.js';
import type { CellView } from './model.js';

type Word = readonly Net[];
type Stage = () => Word;
/** The block has two accumulators, each of 16 bits. */
type Half = 'TOP' | 'BOT';

const BYTE = 8;
const HALF = 16;
const WHOLE = 32;

const extend = (word: Word, width: number, isSigned: boolean): Word =>
  count(width).map((bit) => word[bit] ?? (isSigned ? word.at(-1)! : LOW));
const shift = (word: Word, places: number): Word => [...count(places).map(() => LOW), ...word];

function once(build: Stage): Stage {
  let word: Word | undefined;
  return () => (word ??= build());
}

export class DspDatapath {
  /** Each adds the flip-flops of a register that has been read, and may read more. */
  private readonly registers: (() => void)[] = [];
  private readonly outputs: Record<string, (bit: number) => Net>;
  private stateBits = 0;

  constructor(private readonly view: CellView) {
    const input = (pin: string, reset: string): Stage =>
      this.optional(`${pin}_REG`, HALF, () => count(HALF).map((bit) => view.readBit(pin, bit)), reset, `${pin}HOLD`);
    const [a, b] = [input('A', 'IRSTTOP'), input('B', 'IRSTBOT')];
    const { high, low, whole } = this.multiplier(a, b);

    const bottom = this.accumulator('BOT', input('D', 'IRSTBOT'), {
      addends: [b, low, () => whole().slice(0, HALF), () => extend([view.read('SIGNEXTIN')], HALF, true)],
      carries: [() => view.read('ACCUMCI'), () => view.read('CI')],
    });
    const top = this.accumulator('TOP', input('C', 'IRSTTOP'), {
      addends: [a, high, () => whole().slice(HALF), () => extend(bottom.addend().slice(-1), HALF, true)],
      carries: [bottom.carry, bottom.carryOrBorrow],
    });
    this.outputs = {
      O: (bit) => (bit < HALF ? bottom : top).result()[bit % HALF]!,
      ACCUMCO: top.carry,
      CO: top.carryOrBorrow,
      SIGNEXTOUT: () => top.addend().at(-1)!,
    };
  }

  output(pin: string, bit: number): Net {
    return this.outputs[pin]!(bit);
  }

  /** Reads every output first, so that no register is left to be found later. */
  addRegisters(): void {
    const { connections, port_directions } = this.view.cell;
    for (const [pin, wires] of Object.entries(connections))
      if (port_directions[pin] === 'output') wires.forEach(this.view.readWire);
    for (const add of this.registers) add();
  }

  /** Four products of bytes, of which the outer two can be used by themselves. */
  private multiplier(a: Stage, b: Stage): Record<'high' | 'low' | 'whole', Stage> {
    const [isASigned, isBSigned, isSplit] = ['A_SIGNED', 'B_SIGNED', 'MODE_8x8'].map((name) =>
      isSet(this.view.cell, name),
    ) as [boolean, boolean, boolean];
    const byteOf = (word: Stage, index: number, isSigned: boolean): Word =>
      extend(word().slice(index * BYTE, (index + 1) * BYTE), HALF, isSigned);
    // Split in two, the block never loads the registers that only the whole product needs.
    const joining = (stage: Stage, width: number, parameter: string, reset: string): Stage =>
      isSplit && isSet(this.view.cell, parameter)
        ? () => extend([], width, false)
        : this.optional(parameter, width, stage, reset);

    const highs: Stage = () => this.multiply(byteOf(a, 1, isASigned), byteOf(b, 1, isBSigned));
    const lows: Stage = () => this.multiply(byteOf(a, 0, isASigned && isSplit), byteOf(b, 0, isBSigned && isSplit));
    const high = this.optional('TOP_8x8_MULT_REG', HALF, highs, 'IRSTTOP');
    const low = this.optional('BOT_8x8_MULT_REG', HALF, lows, 'IRSTBOT');
    const middle = (x: Stage, y: Stage, isSigned: boolean, reset: string): Word => {
      const product: Stage = () => this.multiply(byteOf(x, 0, false), byteOf(y, 1, isSigned));
      return shift(extend(joining(product, HALF, 'PIPELINE_16x16_MULT_REG1', reset)(), WHOLE - BYTE, isSigned), BYTE);
    };
    const sum: Stage = () =>
      this.sum([[...low(), ...high()], middle(a, b, isBSigned, 'IRSTTOP'), middle(b, a, isASigned, 'IRSTBOT')]);
    return { high, low, whole: joining(sum, WHOLE, 'PIPELINE_16x16_MULT_REG2', 'IRSTBOT') };
  }

  private accumulator(
    half: Half,
    loaded: Stage,
    { addends, carries }: { addends: readonly Stage[]; carries: readonly (() => Net)[] },
  ): Record<'result' | 'addend', Stage> & Record<'carry' | 'carryOrBorrow', () => Net> {
    const { cell, circuit, read } = this.view;
    const choose = <Choice>(parameter: string, choices: readonly Choice[]): Choice =>
      choices[Number(readParameter(cell, half + parameter))]!;
    // It subtracts by inverting one operand and the sum.
    const flip = (net: Net): Net => circuit.lut([net, read(`ADDSUB${half}`)], (a, b) => a ^ b);
    const stored = this.register(HALF, () => next(), `ORST${half}`, `OHOLD${half}`);
    const [addend, augend] = [choose('ADDSUB_LOWERINPUT', addends), choose('ADDSUB_UPPERINPUT', [stored, loaded])];
    const carryIn = choose('ADDSUB_CARRYSELECT', [(): Net => LOW, (): Net => HIGH, ...carries]);
    const sum = once(() => this.add([...addend(), LOW], augend().map(flip), carryIn()));
    const next: Stage = once(() => {
      const loads = read(`OLOAD${half}`);
      const given = loads === LOW ? [] : loaded();
      return count(HALF).map((bit) => circuit.lut([loads, given[bit] ?? LOW, flip(sum()[bit]!)], multiplex));
    });
    return {
      result: choose('OUTPUT_SELECT', [next, stored, addends[1]!, addends[2]!]),
      addend,
      carry: () => sum()[HALF]!,
      carryOrBorrow: () => flip(sum()[HALF]!),
    };
  }

  /** `stage`, behind a register if the parameter asks for one. */
  private optional(parameter: string, width: number, stage: Stage, reset: string, hold?: string): Stage {
    return isSet(this.view.cell, parameter) ? this.register(width, stage, reset, hold) : once(stage);
  }

  private register(width: number, next: Stage, reset: string, hold?: string): Stage {
    const { view } = this;
    return once(() => {
      if (view.read('CLK') <= HIGH) return extend([], width, false);
      const bits = count(width).map(() => view.state(this.stateBits++));
      const pins = (enable: Net): FlipFlopPins<Net> => ({
        enable,
        force: view.read(reset),
        forcedValue: 0,
        asynchronous: true,
      });
      this.registers.push(() => {
        view.checkClock('CLK', isSet(view.cell, 'NEG_TRIGGER'));
        const enable = view.circuit.lut([view.read('CE', HIGH), hold ? view.read(hold) : LOW], (a, b) => a & ~b);
        next().forEach((d, bit) => addFlipFlop(view.circuit, pins(enable), d, bits[bit]!));
      });
      return bits.map((q) => addFlipFlopOutput(view.circuit, pins(LOW), q));
    });
  }

  /** As wide as `a`. */
  private add(a: Word, b: Word, carryIn: Net): Word {
    const { circuit } = this.view;
    let carry = carryIn;
    return a.map((net, bit) => {
      const pins = [net, b[bit] ?? LOW, carry];
      carry = circuit.lut(pins, (x, y, z) => (x & y) | (z & (x | y)));
      return circuit.lut(pins, (x, y, z) => x ^ y ^ z);
    });
  }

  private sum(words: readonly Word[]): Word {
    return words.reduce((total, word) => this.add(total, word, LOW));
  }

  private multiply(a: Word, b: Word): Word {
    const and = (x: Net, y: Net): Net => this.view.circuit.lut([x, y], (p, q) => p & q);
    return this.sum(
      b.map((factor, place) =>
        shift(a, place)
          .slice(0, a.length)
          .map((net) => and(net, factor)),
      ),
    );
  }
}
