import type { Hearer } from '../../hearer';

export const adsiList: Hearer[] = [];
