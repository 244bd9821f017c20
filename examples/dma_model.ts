// What the bus sees of dma.yaml and its datapath: each channel moves the words of its list, in order, each once.
type Inputs = Record<
  'load_a' | 'load_b' | 'source' | 'target' | 'length' | 'owner' | 'bus' | 'ack' | 'read_data' | 'status_a' | 'status_b',
  bigint
>;

interface Word {
  readonly from: number;
  readonly to: number;
  data?: number;
}

const [READ, DONE] = [1n, 1n];

/** The words that each channel has yet to move. */
let channels: Word[][] = [[], []];

function listWords({ source, target, length }: Inputs): Word[] {
  const at = (start: bigint, index: number): number => (Number(start) + index) % 256;
  return Array.from({ length: Number(length) + 1 }, (_, index) => ({ from: at(source, index), to: at(target, index) }));
}

export default {
  reset(): void {
    channels = [[], []];
  },
  step(inputs: Inputs): { address?: number; write_data?: number } {
    const { owner, bus, ack, read_data, load_a, load_b, status_a, status_b } = inputs;
    [status_a, status_b].forEach((status, channel) => {
      if (status === DONE && channels[channel]!.length > 0) throw new Error('A channel is done before its last word.');
    });
    [load_a, load_b].forEach((load, channel) => load && (channels[channel] = listWords(inputs)));
    const words = channels[Number(owner) - 1];
    if (!words) return {};
    const [word] = words;
    if (!word) throw new Error('A channel takes the bus after its last word.');
    if (bus === READ) {
      if (ack) word.data = Number(read_data);
      return { address: word.from };
    }
    if (ack) words.shift();
    return { address: word.to, write_data: word.data };
  },
};
