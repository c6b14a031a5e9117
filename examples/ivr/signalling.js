// SIP.js keeps the transactions and dialogs. This gives it a UDP socket in place of a WebSocket.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import sdp from 'sdp-transform';
import { Core, SessionState, UserAgent } from 'sip.js';
import { chooseAudio } from './call-media.js';

const MAX_CALLS = 200;
const REQUEST_VIA = /^(?!SIP\/)(.*?\r\nv(?:ia)? *:)([^,\r]*)/is;

class UdpTransport {
  protocol = 'UDP';

  constructor(logger, { socket }) {
    Object.assign(this, { logger, socket });
    socket.on('message', (bytes, { address, port }) => {
      // RFC 3581: note in a request's first Via where it came from, for its responses to follow.
      const stamp = (_, head, via) =>
        `${head}${via.replace(/;(rport|received)[^;]*/gi, '')};received=${address};rport=${port}`;
      try {
        this.onMessage(bytes.toString().replace(REQUEST_VIA, stamp));
      } catch {
        console.error(`dropped a malformed message from ${address}`);
      }
    });
  }

  async send(text) {
    const { host, port = 5060 } = this.#destination(text);
    this.socket.send(text, port, host, (error) => error && console.error(error.message));
  }

  #destination(text) {
    if (text.startsWith('SIP/')) {
      const [, host, port] = /;received=([\d.]+);rport=(\d+)/.exec(text);
      return { host, port: Number(port) };
    }
    const request = Core.Parser.parseMessage(text, this.logger);
    return request.parseHeader('route')?.uri ?? request.ruri;
  }

  isConnected = () => true;
  connect = async () => {};
  dispose = async () => void this.socket.close();
}

/** Answers each call to sip:ivr@ADDRESS:PORT, runs `onCall` with its media, and then hangs up. */
export async function answerCalls({ address, port, createMedia, onCall }) {
  const socket = createSocket('udp4');
  await once(socket.bind(port, address), 'listening');
  const uri = UserAgent.makeURI(`sip:ivr@${address}:${socket.address().port}`);
  let active = 0;

  async function onInvite(call) {
    call.stateChange.addListener((state) => {
      // If a call ends while its ACK is lost, SIP.js 0.21 ends it again 32 s later, and throws.
      if (state !== SessionState.Terminated || !call.dialog?.delegate) return;
      call.dialog.delegate.onAckTimeout = () => {};
    });
    try {
      if (++active > MAX_CALLS) return await call.reject({ statusCode: 486 });
      if (!chooseAudio(sdp.parse(call.body ?? ''))) return await call.reject({ statusCode: 488 });
      await call.accept();
      if (call.state === SessionState.Established) await onCall(call.sessionDescriptionHandler);
    } catch (error) {
      console.error('a call failed:', error);
    } finally {
      active--;
      if (call.state === SessionState.Established) call.bye().catch(console.error);
    }
  }

  const agent = new UserAgent({
    uri,
    viaHost: address,
    forceRport: true,
    contactName: 'ivr',
    contactParams: {},
    logBuiltinEnabled: false, // true traces every message
    sendInitialProvisionalResponse: false,
    transportConstructor: UdpTransport,
    transportOptions: { socket },
    sessionDescriptionHandlerFactory: createMedia,
    delegate: { onInvite },
  });
  agent.contact.uri.port = uri.port;
  await agent.start();
  return { uri, close: () => agent.stop() };
}
