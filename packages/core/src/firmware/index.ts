/**
 * What the author of a detector, codec or endpoint builds on: tasks, kernels, jobs and option checks.
 *
 * @packageDocumentation
 */

export { amrFraming } from '../amr-payload';
export { concatBytes } from '../arrays';
export { portOf, type ChannelPort, type Reservation } from '../channel/channel';
export { Job, type JobEvents, type JobOptions } from '../channel/job';
export { declareModem, watchModems } from '../channel/modems';
export {
  type CodecDecoder,
  type CodecEncoder,
  type CodecFraming,
  type CodecParameters,
  type DecoderSettings,
  type EncoderSettings,
  parseFmtp,
} from '../codec';
export type { Output, OutputOptions } from '../engine/datafeeds/datafeed';
export type { Completion, CompletionOptions } from '../engine/events/completion';
export type { Emitter } from '../engine/events/emitter';
export type { ReportQueue, ReportQueueOptions } from '../engine/events/report-queue';
export {
  Endpoint,
  type EndpointEvents,
  type EndpointOptions,
  type StatusReport,
} from '../engine/lifecycle/endpoint';
export type { Converter } from '../engine/datafeeds/epoch-converter';
export type { FirmwareList } from '../engine/firmware';
export type { Codec, Firmware, Host, Scope } from '../engine/host';
export type { Input, InputOptions } from '../engine/datafeeds/input';
export { LevelEvent, type WaitOptions } from '../engine/events/level-event';
export { Resource } from '../engine/lifecycle/resource';
export type { Task, TaskOptions, TaskPrefilter, TaskScreen } from '../engine/clock/task';
export { unwrapWav, type WavChunk } from '../io/wav-chunk';
export { KEYPAD, LINE_RATE_HZ, SAMPLES_PER_MS } from '../line';
export { COUNTRIES, type NationalTone, nationalTones } from '../national-tones';
export type { KernelCode } from '../memory/kernel';
export { KernelMemory } from '../memory/kernel-memory';
export { hostOf } from '../module';
export { badParameter, option, parseOptions } from '../options';
export { RateConverter } from '../resample/rate-converter';
export { rtpHeaderBytes, RtpView } from '../rtp-view';
export type * from '../services';
