// The least that Node can do: a socket for each leg, whose datagrams leave by the other's unread.
// With `legsPerSocket`, legs share sockets and are told apart by the port that they send from.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { serve } from '../load/peers.js';
import { LOOPBACK } from './legs.js';

/** Node's own look-up would cost each send a turn of the tick queue. */
const lookup = (address, _family, done) => done(null, address, 4);

let sockets = [];

serve({
  pid: () => process.pid,

  async open({ ports, legsPerSocket = 1 }) {
    const length = Math.ceil(ports.length / legsPerSocket);
    sockets = Array.from({ length }, () => createSocket({ type: 'udp4', lookup }));
    const socketOf = (leg) => sockets[leg % length];
    const forwarders = new Map(
      ports.map((from, leg) => {
        const [other, port] = [socketOf(leg ^ 1), ports[leg ^ 1]];
        return [from, (packet) => other.send(packet, port, LOOPBACK)];
      }),
    );
    const dispatch = (packet, { port }) => forwarders.get(port)(packet);
    for (const [n, socket] of sockets.entries()) {
      const listening = once(socket, 'listening');
      socket.on('message', legsPerSocket > 1 ? dispatch : forwarders.get(ports[n]));
      socket.bind(0, LOOPBACK);
      await listening;
    }
    return ports.map((_, leg) => socketOf(leg).address().port);
  },

  close: () => sockets.forEach((socket) => socket.close()),
});
