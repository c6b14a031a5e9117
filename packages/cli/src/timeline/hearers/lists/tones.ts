import type { Hearer } from '../../hearer';
import { toneHearer } from '../tones';

export const tonesList: Hearer[] = [toneHearer];
