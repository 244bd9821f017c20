import { layOut, extractPort, type ControlPort, type Ports } from '../../harness/vectors/ports.js';
import { readVectors } from '../../harness/vectors/read.js';

type Widths = Record<string, number>;

export function modulePorts(inputs: Widths, outputs: Widths, controls?: ControlPort[]): Ports {
  const ports = (widths: Widths) => layOut(Object.entries(widths).map(([name, width]) => ({ name, width })));
  return { name: 'm', inputs: ports(inputs), outputs: ports(outputs), controls };
}

/** A file's vectors and warnings. `shown` has each vector as "inputs > outputs", in binary with x where not expected. */
export async function readAll(file: string, ports: Ports) {
  const [vectors, warnings] = [[], []];
  for await (const batch of readVectors(file, ports, { onProgress: (line) => warnings.push(line) })) {
    vectors.push(...batch);
  }
  const digits = (port, bits) => extractPort(port, bits).toString(2).padStart(port.width, '0');
  const shown = vectors.map(({ inputs, expected = { value: 0n, mask: 0n } }) => {
    const outputs = ports.outputs.map((port) =>
      digits(port, expected.value).replace(/./g, (digit, at) =>
        digits(port, expected.mask)[at] === '1' ? digit : 'x',
      ),
    );
    return [...ports.inputs.map((port) => digits(port, inputs)), '>', ...outputs].join(' ');
  });
  return { vectors, warnings, shown };
}
