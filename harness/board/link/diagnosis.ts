/** What was received during a wait that timed out. */
export interface Symptoms {
  bytes: number;
  damaged: number;
  endless: number;
  /** The host's own requests. */
  echoes: number;
}

export const noSymptoms = (): Symptoms => ({ bytes: 0, damaged: 0, endless: 0, echoes: 0 });

interface TimeoutContext {
  readonly name: string;
  readonly baud: number;
  readonly timeout: number;
  /** Whether the board has ever answered on this link. */
  readonly answered: boolean;
}

/** Names the likely cause of a timeout. */
export function diagnose({ bytes, damaged, endless, echoes }: Symptoms, context: TimeoutContext): string {
  const { name, baud, timeout, answered } = context;
  if (echoes > 0) {
    return `${name} echoes what it is sent. Its TX is looped to its RX, or it is a console or a modem and not the board.`;
  }
  if (bytes === 0) {
    return answered
      ? `${name} fell silent for ${timeout} s. The board may have been unplugged, lost its power or clock, or been ` +
          'programmed with something else, or another program is reading the port.'
      : `${name} was silent for ${timeout} s. The board may not hold an mtrom bitstream for ${baud} baud, this may ` +
          "not be its UART (on an FT2232H that is interface B), or its UART's jumpers may be open.";
  }
  if (endless > damaged) {
    return (
      `${name} sent an endless line (${bytes} bytes in ${timeout} s). ` +
      `Another design may be running, or its TX pin may be stuck low or floating.`
    );
  }
  return answered
    ? `${name} gave no usable reply in ${timeout} s (${bytes} bytes, ${damaged} damaged frames). ` +
        `The line is too noisy at ${baud} baud: try a lower --baud, or another cable.`
    : `${name} sent ${bytes} bytes in ${timeout} s, but no answer. ` +
        `The board may hold another design, or one built for a rate other than ${baud} baud.`;
}
