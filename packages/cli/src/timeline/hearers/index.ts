import type { Hearer } from '../hearer';
import { callerIdHearer } from './caller-id';
import { digitHearer } from './digits';
import { toneHearer } from './tones';

/** Everything that a timeline listens for. */
export const hearers: readonly Hearer[] = [digitHearer, toneHearer, callerIdHearer];

/**
 * The notice that is enough where there is only one channel. Caller ID needs longer for the sake of
 * its seizure, but no other signal is heard on a line while that fills it.
 */
export const ONE_CHANNEL_NOTICE_MS = digitHearer.noticeMs;
