export { toTtyText } from './encodings/baudot';
export { asytx, datacommFirmware, datatx, fsktx, hdlctx, prefsuf, synctx } from './firmware';
export { configDatacomm, lineControl, lineStatus, stopDatacomm, } from './line';
export { FSK_PRESETS } from './presets';
export { ttyasyrx } from './tty-firmware';
