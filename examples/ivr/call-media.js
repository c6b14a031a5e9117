import { createVmpRx, createVmpTx } from '@voiceband/vmp';
import sdp from 'sdp-transform';

const CODECS = { 0: 'pcmu', 8: 'pcma' };
const ANSWERS = { sendonly: 'recvonly', recvonly: 'sendonly', inactive: 'inactive' };

/** Picks the first G.711 stream of an SDP offer, or returns undefined if it has none. */
export function chooseAudio(offer) {
  for (const stream of offer.media) {
    const payloadType = sdp.parsePayloads(stream.payloads ?? '').find((type) => CODECS[type]);
    const isAudio = stream.type === 'audio' && stream.protocol === 'RTP/AVP' && stream.port > 0;
    const ip = (stream.connection ?? offer.connection)?.ip;
    if (!isAudio || !ip || payloadType === undefined) continue;
    const events = stream.rtp.find(
      ({ codec, rate }) => /^telephone-event$/i.test(codec) && rate === 8000,
    );
    return { stream, ip, payloadType, codec: CODECS[payloadType], events };
  }
}

/**
 * One call's RTP. Keys come from `rx`, and what `channel` plays goes to the caller. The methods
 * are those that SIP.js asks of a session description handler.
 */
export class CallMedia {
  #tx;
  #answer;
  #version = 0;
  #sessionId = Date.now();
  #ending = new AbortController();
  /** Fires when the call ends, whichever side ends it. */
  hungUp = this.#ending.signal;

  constructor(module, address) {
    const signal = this.hungUp;
    this.rx = createVmpRx(module, { address, tones: { detectInband: true }, signal });
    this.#tx = createVmpTx(module, { signal });
    this.channel = module.allocChannel('output');
  }

  hasDescription(contentType) {
    return contentType === 'application/sdp';
  }

  /** Takes the caller's offer: the first, or a later one that moves the call or puts it on hold. */
  async setDescription(text) {
    const offer = sdp.parse(text);
    const audio = chooseAudio(offer);
    if (!audio) throw new Error('the offer has no G.711 audio');
    const { stream, ip, payloadType, codec, events } = audio;
    const direction = ANSWERS[stream.direction ?? offer.direction] ?? 'sendrecv';
    const { address, rtpPort } = await this.rx.ready;

    this.rx.configCodec({ codec: 'telephone-event', payloadType: events?.payload ?? null });
    this.#tx.configCodec({ codec });
    const hasAddress = ip !== '0.0.0.0'; // RFC 2543's way to hold a call
    if (hasAddress) {
      const destination = { address: ip, port: stream.port };
      await this.#tx.config({ destination, source: { address, port: rtpPort } });
    }
    this.#tx.connect(hasAddress && direction.startsWith('send') ? this.channel.datafeed : null);

    const rtp = [{ payload: payloadType, codec: codec.toUpperCase(), rate: 8000 }];
    if (events) rtp.push(events);
    const payloads = rtp.map(({ payload }) => payload).join(' ');
    const origin = { username: '-', netType: 'IN', ipVer: 4, address };
    this.#answer = sdp.write({
      origin: { ...origin, sessionId: this.#sessionId, sessionVersion: ++this.#version },
      name: '-',
      connection: { version: 4, ip: address },
      timing: { start: 0, stop: 0 },
      // RFC 3264 §6: every offered stream gets a line, with port 0 if it is refused.
      media: offer.media.map((each) =>
        each === stream
          ? { type: 'audio', protocol: 'RTP/AVP', port: rtpPort, payloads, rtp, direction }
          : { type: each.type, protocol: each.protocol, port: 0, payloads: each.payloads },
      ),
    });
  }

  async getDescription() {
    return { contentType: 'application/sdp', body: this.#answer };
  }

  close() {
    this.#ending.abort();
    this.channel.close();
  }
}
