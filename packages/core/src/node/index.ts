// For firmware that uses the network.
export {
  formatUdpAddress,
  type PortRange,
  type UdpAddress,
  udpOption,
  type UdpSource,
} from './address';
export { countDroppedPackets } from './drops';
export { bindUdp, type UdpBinding, type UdpReceiver } from './receiver';
export { openUdpSender, type UdpRoute, type UdpSender } from './sender';
export type { DatagramListener } from './socket';

// For applications that use every core.
export type { CallEnd, PoolCall, PoolCallEvents } from './pool/call';
export { openPool } from './pool/pool';
export { type CallHandler, servePool } from './pool/serve';
export type {
  PlacedCall,
  Pool,
  PoolEvents,
  PoolOptions,
  WorkerDeath,
  WorkerInfo,
} from './pool/types';
