/**
 * T.38's channel side and T.30's tables, for firmware such as a fax terminal or a gateway. It has
 * no sockets, and runs in a browser.
 *
 * @packageDocumentation
 */

export { setT38Agreement, t38AgreementOf, type T38Agreement } from '../channel/agreement';
export { Composer, FIELD_OVERHEAD_BYTES, type Signal, type Step } from '../channel/composer';
export { Pacer } from '../channel/pacer';
export { sameBytes } from '../bytes';
export { Assembler, type T38Message } from '../ifp/assembler';
export type { FeedItem } from '../ifp/feed';
export type { T38DataType, T38Indicator, T38Syntax } from '../ifp/types';
export {
  chosenModem,
  describeT30Frame,
  hasBit,
  identityOf,
  offeredModems,
  reversed,
  T30_MODEMS,
  t30FrameCode,
  t30FrameName,
  type T30Modem,
} from '../t30';
export { fmpFirmware, ifprx, ifptx } from './descriptors';
