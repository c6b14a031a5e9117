import type { Hearer } from '../../hearer';
import { callerIdHearer } from '../caller-id';

export const adsiList: Hearer[] = [callerIdHearer];
