/**
 * The engine: modules, channels, datafeeds, jobs, sources, sinks and G.711.
 *
 * @document ../README.md
 * @packageDocumentation
 */

// For applications.
export type { Channel, ChannelHalf, ChannelType } from './channel/channel';
export { record } from './channel/record';
export type {
  RecordEvents,
  Recording,
  RecordOptions,
  RecordResult,
  RecordStatus,
} from './channel/record';
export { replay } from './channel/replay';
export type {
  Replay,
  ReplayEvents,
  ReplayOptions,
  ReplayResult,
  ReplayStatus,
} from './channel/replay';
export type { Datafeed, DatafeedKind } from './engine/datafeed';
export { VoicebandError, type ErrorCode } from './errors';
export { decodeG711, encodeG711, type G711Law } from './g711';
export type { SampleFormat, Samples } from './io/format';
export { createSink, type Sink, type SinkEvents, type SinkOptions } from './io/sink';
export { createSource, type Source, type SourceEvents, type SourceOptions } from './io/source';
export { dbm0ToPeak, peakToDbm0 } from './levels';
export {
  openModule,
  type Module,
  type ModuleEvents,
  type ModuleInfo,
  type ModuleOptions,
} from './module';

// For firmware.
export { portOf, type ChannelPort, type Reservation } from './channel/channel';
export { Job, type JobEvents, type JobOptions } from './channel/job';
export type { Output, OutputOptions } from './engine/datafeed';
export type { Emitter } from './engine/emitter';
export {
  Endpoint,
  type EndpointEvents,
  type EndpointOptions,
  type StatusReport,
} from './engine/endpoint';
export type { Converter } from './engine/epoch-converter';
export type { Firmware, FirmwareList } from './engine/firmware';
export type { Host } from './engine/host';
export type { Input, InputOptions } from './engine/input';
export { LevelEvent, type WaitOptions } from './engine/level-event';
export { Resource } from './engine/resource';
export type { TaskOptions, TaskScreen } from './engine/scheduler';
export type { Scope } from './engine/scope';
export { KEYPAD, LINE_RATE_HZ, SAMPLES_PER_MS } from './line';
export type { KernelCode } from './memory/kernel';
export { KernelMemory } from './memory/kernel-memory';
export { hostOf } from './module';
export { badParameter, option, parseOptions } from './options';
export { RateConverter } from './resample/rate-converter';
export type * from './services';
