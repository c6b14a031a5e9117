export type * from './config';
export { toTtyText, type TtyText } from './encodings/baudot';
export { asytx, datacommFirmware, datatx, fsktx, hdlctx, prefsuf, synctx } from './firmware';
export type { BlockingOptions, DataHalf, DataHalfEvents, DataResult } from './half';
export {
  configDatacomm,
  lineControl,
  type LineControl,
  lineStatus,
  type LineStatus,
  stopDatacomm,
} from './line';
export { FSK_PRESETS, type FskPreset, type FskTones } from './presets';
export { ttyasyrx } from './tty-firmware';
export type { LineBits } from './tx/line-bits';
export type { DataTransmitter, TxControl, TxEvents, TxStatus } from './tx/transmitter';
