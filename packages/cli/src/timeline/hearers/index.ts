import type { Hearer } from '../hearer';
import { digitHearer } from './digits';
import { tonesList } from './lists/tones';
import { adsiList } from './lists/adsi';

/** Everything that a timeline listens for. */
export const hearers: readonly Hearer[] = [digitHearer, ...tonesList, ...adsiList];
