import type { Hearer } from '../hearer';
import { digitHearer } from './digits';

/** Everything that a timeline listens for. */
export const hearers: readonly Hearer[] = [digitHearer];
