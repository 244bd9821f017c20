// spi.yaml and its datapath as the flash chip sees them: a bit each way for each pulse of sck, the highest first.
type Inputs = Record<'shifter' | 'data' | 'sck' | 'miso' | 'done', bigint>;

const [LOAD_DATA, LOAD_WAKE, LOAD_READ_STATUS] = [2n, 3n, 4n];
const OPCODES = new Map([
  [LOAD_WAKE, 0xabn],
  [LOAD_READ_STATUS, 0x05n],
]);

let toSend: number[] = [];
let heard: bigint[] = [];

export default {
  reset(): void {
    heard = [];
  },
  step({ shifter, data, sck, miso, done }: Inputs): { mosi?: number; received?: number } {
    const byte = shifter === LOAD_DATA ? data : OPCODES.get(shifter);
    if (byte !== undefined) toSend = [...byte.toString(2).padStart(8, '0')].map(Number);
    if (sck) {
      heard = [...heard.slice(-7), miso];
      return { mosi: toSend.shift() };
    }
    return done && heard.length > 0 ? { received: parseInt(heard.join(''), 2) } : {};
  },
};
