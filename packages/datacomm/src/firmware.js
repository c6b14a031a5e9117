import { asyncEncoder } from './encodings/async';
import { hdlcEncoder } from './encodings/hdlc';
import { syncEncoder } from './encodings/sync';
import { ttyasyrx } from './tty-firmware';
import { FskModulator } from './tx/fsk-modulator';
import { parseLineBits } from './tx/line-bits';
import { RawModulator } from './tx/raw-modulator';
function part(name, load) {
    return { name, load };
}
/** The firmware that sends FSK and TTY. */
export const fsktx = part('fsktx', (host) => (tones, levelDbm0) => new FskModulator(host.memory, tones, levelDbm0));
/** The firmware that sends raw data. */
export const datatx = part('datatx', (host) => (settings) => new RawModulator(host.memory, settings));
/** The firmware that sends the async encoding. */
export const asytx = part('asytx', () => asyncEncoder);
/** The firmware that sends the sync encoding. */
export const synctx = part('synctx', () => () => syncEncoder('lowest-first'));
/** The firmware that sends HDLC. */
export const hdlctx = part('hdlctx', () => hdlcEncoder);
/** The firmware that lets a prefix and a suffix be set. */
export const prefsuf = part('prefsuf', () => parseLineBits);
/** All the firmware of this package. */
export const datacommFirmware = [
    ...[fsktx, datatx, asytx, synctx, hdlctx, prefsuf],
    ttyasyrx,
];
