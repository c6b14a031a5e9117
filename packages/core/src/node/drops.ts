import type { Engine } from '../engine/engine';
import type { Host } from '../engine/host';

/**
 * For firmware: adds to the `droppedPackets` of a module's `info()`.
 *
 * @param cause - `full` for packets that a queue had no room for. `missing` for a gap in a stream's
 * numbering, which counts only while the module is overloaded: the system then drops what a socket
 * has no room for, and does not say so.
 */
export function countDroppedPackets(host: Host, cause: 'full' | 'missing', count: number): void {
  const engine = host as Engine;
  if (cause === 'full' || engine.realtime?.meter.overloaded) engine.droppedPackets += count;
}
