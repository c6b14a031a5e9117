import type { Hearer } from '../../hearer';

export const tonesList: Hearer[] = [];
