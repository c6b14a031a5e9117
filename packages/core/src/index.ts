export { VoicebandError, type ErrorCode } from './errors';
export { decodeG711, encodeG711, type G711Law } from './g711';
export { dbm0ToPeak, peakToDbm0 } from './levels';
export type { KernelCode } from './memory/kernel';
export { KernelMemory } from './memory/kernel-memory';
export { badParameter, option, parseOptions } from './options';
