import type { Firmware, Host } from '@voiceband/core';
import { asyncEncoder } from './encodings/async';
import { hdlcEncoder } from './encodings/hdlc';
import { syncEncoder } from './encodings/sync';
import type { Parts } from './parts';
import { ttyasyrx } from './tty-firmware';
import { FskModulator } from './tx/fsk-modulator';
import { parseLineBits } from './tx/line-bits';
import { RawModulator } from './tx/raw-modulator';

function part<Name extends keyof Parts>(name: Name, load: (host: Host) => Parts[Name]): Firmware {
  return { name, load };
}

/** The firmware that sends FSK and TTY. */
export const fsktx: Firmware = part(
  'fsktx',
  (host) => (tones, levelDbm0) => new FskModulator(host.memory, tones, levelDbm0),
);

/** The firmware that sends raw data. */
export const datatx: Firmware = part(
  'datatx',
  (host) => (settings) => new RawModulator(host.memory, settings),
);

/** The firmware that sends the async encoding. */
export const asytx: Firmware = part('asytx', () => asyncEncoder);

/** The firmware that sends the sync encoding. */
export const synctx: Firmware = part('synctx', () => () => syncEncoder('lowest-first'));

/** The firmware that sends HDLC. */
export const hdlctx: Firmware = part('hdlctx', () => hdlcEncoder);

/** The firmware that lets a prefix and a suffix be set. */
export const prefsuf: Firmware = part('prefsuf', () => parseLineBits);

/** All the firmware of this package. */
export const datacommFirmware: readonly Firmware[] = [
  ...[fsktx, datatx, asytx, synctx, hdlctx, prefsuf],
  ttyasyrx,
];
