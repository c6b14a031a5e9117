import type { Channel } from '@voiceband/core';
import type { FirmwareList } from '@voiceband/core/firmware';

/** What every event has. All of an event's fields go into the JSON output. */
export interface TimedEvent {
  /** What kind of event it is. */
  readonly type: string;
  /** When the signal began. */
  readonly startMs: number;
  /** How long it lasted. */
  readonly durationMs: number;
}

/** Puts events of one kind into words. */
export interface EventFormatter<Event extends TimedEvent = TimedEvent> {
  /** An event for people, without its time, length and channel. */
  describe(event: Event): string;
  /** For events that are also shown joined into one string for each channel. */
  readonly digest?: {
    /** What goes before the string. */
    readonly label: string;
    /** What one event adds to it. */
    piece(event: Event): string;
  };
}

/** A detector at work on one channel. */
export interface RunningDetector {
  /** The start of what it has recognised and not yet reported, such as a key that is still down. */
  openSinceMs(): number | undefined;
  /** Comes before {@link end} when all channels end together, so that they can compare what they hold. */
  beforeEnd?(): void;
  /** The audio ended at this time, and the detector's tail has run. It reports what it still holds. */
  end?(atMs: number): void;
}

/** Finds one kind of signal, and reports each when it ends, with times on the module's clock. */
export interface Detector<Event extends TimedEvent = TimedEvent> extends EventFormatter<Event> {
  /** What it listens for, as a plural noun. */
  readonly subject: string;
  /** What the module must have loaded. */
  readonly firmware: FirmwareList;
  /** The longest that a signal can have lasted before it is either open or reported. */
  readonly noticeMs: number;
  /** The silence that it needs after the last sample to report everything. */
  readonly tailMs: number;
  /** Whether it has one event for each channel, even if a stream stops and comes back. */
  readonly reportsOnce?: boolean;
  /** While it loads code for something that it has heard, what a manual clock should wait for. */
  loading?(): Promise<void> | undefined;
  /** Starts on an input channel that no other detector uses. */
  listen(channel: Channel, report: (event: Event) => void): RunningDetector;
}
