/**
 * DTLS packet endpoints, and SRTP keys from a handshake.
 *
 * @document ../README.md
 * @packageDocumentation
 */

export { configDtls, type ConfigDtlsOptions } from './config-dtls';
export { dtlsFirmware, dtlsrx, dtlstx } from './firmware';
export {
  createDtlsRx,
  type DtlsOptions,
  type DtlsRx,
  type DtlsRxCounters,
  type DtlsRxEvents,
} from './rx';
export { type DtlsSrtpKeys, type DtlsSrtpOptions, srtpKeysFromDtls } from './srtp-keys';
export {
  createDtlsTx,
  type DtlsTx,
  type DtlsTxConfig,
  type DtlsTxCounters,
  type DtlsTxEvents,
  type DtlsTxNotify,
} from './tx';
