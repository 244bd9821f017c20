import type { BridgeOptions, Tamper, VirtualBoard } from '../../../harness/board/virtual/board.js';
import type { Rng } from '../../../harness/common/rng.js';

// What goes wrong between a host and a board.

export function rubbish(rng: Rng, bytes: number): Buffer {
  return Buffer.from(Array.from({ length: bytes }, () => rng.below(256)));
}

/** Hits each byte with the chance `rate`: it is lost, doubled or changed, or starts a short burst of losses. */
export function noise(rng: Rng, rate: number): Tamper {
  let burst = 0;
  const hits: Tamper[] = [
    () => [],
    (byte) => [byte, byte],
    (byte) => [byte ^ (1 << rng.below(8))],
    () => [rng.below(256)],
    () => [rng.pick([0x0a, 0x7d, 0x00, 0xc3])],
    () => ((burst = rng.below(40)), []),
  ];
  return (byte) => {
    if (burst > 0) return (burst--, []);
    return rng.fraction() < rate ? rng.pick(hits)(byte) : [byte];
  };
}

export const DISASTERS = ['reset', 'unplug', 'silence', 'deafness', 'endless line'] as const;
export type Disaster = (typeof DISASTERS)[number];

/** A bridge's options that can be changed while it is connected. */
export type Line = { -readonly [Key in keyof BridgeOptions]: BridgeOptions[Key] };

/**
 * Calls back so many milliseconds of board time after the host's next byte, and returns a function that cancels that.
 * A timer set any sooner would let the board's time run on while the host is still getting ready.
 */
export function intoRun(milliseconds: number, board: VirtualBoard, line: Line, callback: () => void): () => void {
  const { toBoard } = line;
  let cancel: (() => void) | undefined;
  line.toBoard = (byte) => {
    cancel ??= board.clock.after(milliseconds, callback);
    return toBoard?.(byte) ?? [byte];
  };
  return () => (cancel ??= () => {})();
}

/** Makes a disaster strike so far into the next run. Returns a function that calls it off. */
export function schedule(disaster: Disaster, milliseconds: number, board: VirtualBoard, line: Line): () => void {
  const babble = (): void => {
    board.inject('toHost', Buffer.alloc(600, 'U'));
    cancel = board.clock.after(20, babble);
  };
  let cancel = intoRun(milliseconds, board, line, () => {
    if (disaster === 'reset') board.powerCycle();
    else if (disaster === 'unplug') board.unplug();
    else line[disaster === 'deafness' ? 'toBoard' : 'toHost'] = () => [];
    if (disaster === 'endless line') babble();
  });
  return () => cancel();
}
