import { decodeG711, encodeG711, type Firmware, type G711Law, type Host } from '@voiceband/core';
import { concealKernel, type ConcealKernel } from './generated/conceal';
import { signalsKernel, type SignalsKernel } from './generated/signals';
import type { RtcpLink } from './rx/rtcp-link';

function tablesOf<Table>(build: (law: G711Law) => Table): Record<'pcmu' | 'pcma', Table> {
  return { pcmu: build('ulaw'), pcma: build('alaw') };
}

/** What the receivers of one module share. */
export class Receiving {
  readonly conceal: ConcealKernel;
  readonly signals: SignalsKernel;
  /** The sample for each G.711 code. */
  readonly expand = tablesOf((law) =>
    decodeG711(
      new Uint8Array(256).map((_, n) => n),
      law,
    ),
  );
  /** The bound receivers, for a transmitter that sends from the port of one. */
  readonly links = new Set<RtcpLink>();

  constructor({ memory }: Host) {
    this.conceal = memory.kernel(concealKernel);
    this.signals = memory.kernel(signalsKernel);
  }
}

/** What the transmitters of one module share. */
export class Sending {
  readonly signals: SignalsKernel;
  /** The G.711 code for the top 14 bits of each sample. */
  readonly compress = tablesOf((law) =>
    encodeG711(
      new Int16Array(1 << 14).map((_, n) => n << 2),
      law,
    ),
  );

  constructor({ memory }: Host) {
    this.signals = memory.kernel(signalsKernel);
  }
}

/** The firmware that receives RTP. */
export const vmprx: Firmware = {
  name: 'vmprx',
  requires: ['datafeed'],
  load: (host) => new Receiving(host),
};

/** The firmware that sends RTP. */
export const vmptx: Firmware = {
  name: 'vmptx',
  requires: ['datafeed'],
  load: (host) => new Sending(host),
};

/** All the firmware that this package needs. In-band digits also need `td`, and AMR `amr-nb-all`. */
export const vmpFirmware: readonly Firmware[] = [vmprx, vmptx];
