export type { Datagram, UdpEnd } from './ip';
export { isCapture, readDatagrams, SNIFF_BYTES, type ReadOptions } from './read';
