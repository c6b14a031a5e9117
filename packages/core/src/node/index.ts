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
