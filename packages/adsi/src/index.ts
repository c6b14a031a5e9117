export type { Absence, CallDetails, MessageParameter } from './messages/format';
export { detectCallerId, type DetectCallerIdOptions } from './receive/detect';
export {
  type CallerIdListener,
  type CallerIdListenOptions,
  listenForCallerId,
} from './receive/listener';
export type { CallerId, CallerIdReport, Cas, MessageWaiting, SignalSpan } from './receive/reports';
export { adsirx } from './receive/workbench';
export type { CallerIdModem } from './signals';
