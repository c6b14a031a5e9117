import type { Hearer } from '../hearer';
import { digitHearer } from './digits';
import { toneHearer } from './tones';
import { callerIdHearer } from './caller-id';

/** Everything that a timeline listens for. */
export const hearers: readonly Hearer[] = [digitHearer, toneHearer, callerIdHearer];
