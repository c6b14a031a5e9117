import type { Scope } from './engine/scope';

/** Tells whether the tones of a textphone (V.18 Annex A) are sounding, without decoding them. */
export interface TtyPresenceDetector {
  /**
   * Takes 80 or 160 samples at 8 kHz from the module's memory. Returns 0 if they hold no TTY, and
   * otherwise how many of the latest samples to count as TTY, which reaches back before these when
   * a signal has just been recognised.
   */
  hear(pointer: number, length: number): number;
  /** Whether the latest 15 ms look like TTY. Speech sets it now and then. */
  readonly suspected: boolean;
}

/** What the firmware `ttyasyrx` offers to other firmware. */
export interface TtyPresenceService {
  /** Makes a detector that lasts as long as `scope`. */
  createPresenceDetector(scope: Scope): TtyPresenceDetector;
}
