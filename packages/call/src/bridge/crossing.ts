import type { Host, Scope } from '@voiceband/core/firmware';
import type { Call, CallParts } from '../call';
import { RtpLine } from '../line/rtp-line';
import { sends } from '../sdp/description';

/** Payloads go on passing only this long after the last prompt, so that a list of them is one change. */
const SETTLE_MS = 200;

const rtpOf = ({ line }: CallParts): RtpLine | undefined =>
  line instanceof RtpLine ? line : undefined;

/**
 * One direction of a bridge. What is heard on one call is mixed into what the other sends, and the
 * transmitter passes payloads in place of that whenever the two would sound the same.
 */
export class Crossing {
  readonly #scope: Scope;
  readonly #from: CallParts;
  readonly #to: CallParts;
  // Those of `#to`, which each epoch then need not fetch.
  readonly #player: CallParts['player'];
  readonly #wiring: CallParts['wiring'];
  readonly #host: Host;
  readonly #line: RtpLine | undefined;
  #mayPass = false;
  /** Whether the audio is wanted even while payloads pass, for keys that must become tones. */
  #makesTones = false;
  #converts = false;
  #isMixed = false;
  #settleMs = 0;

  constructor(scope: Scope, from: CallParts, to: CallParts, toCall: Call) {
    this.#scope = scope;
    this.#from = from;
    this.#to = to;
    this.#player = to.player;
    this.#wiring = to.wiring;
    this.#host = scope.host;
    this.#line = rtpOf(to);
    scope.onClose(() => this.#end());
    for (const line of [rtpOf(from), this.#line]) {
      if (line) scope.onClose(line.onNegotiated(() => this.#plan()));
    }
    scope.onClose(
      from.keys.onMessage((digit) => {
        // A phone that has events sends the key that way too.
        if (!rtpOf(from)?.terms?.events) scope.host.dispatch(() => toCall.sendDigits(digit));
      }),
    );
    to.wiring.onOutgoingRead = () => this.#host.dispatch(this.#remix);
    this.#mix(true);
    this.#plan();
  }

  get passesThrough(): boolean {
    return this.#line?.tx.isRelaying ?? false;
  }

  #plan(): void {
    const [source, line] = [rtpOf(this.#from), this.#line];
    if (!line) return;
    const [heard, sent] = [source?.terms, line.terms];
    const isSending = sent !== undefined && sends(sent.direction);
    const events = isSending && sent.events !== undefined;
    this.#convert(events && (source ? heard !== undefined && !heard.events : true));
    this.#makesTones = !events && heard?.events !== undefined;
    const isAlike = heard?.audio.codec === sent?.audio.codec && heard?.packetMs === sent?.packetMs;
    this.#mayPass = isAlike && !this.#from.settings.echoCancel;
    const relayed = source && heard && isSending ? source.rx : null;
    line.tx.relay(relayed, { events, givesWay: this.#givesWay });
    if (!relayed) this.#mix(true);
  }

  /** Runs just before the transmitter, in each epoch but the silent ones of a relayed stream. */
  readonly #givesWay = (isRelaying: boolean): boolean => {
    const host = this.#host;
    const isSpeaking = this.#player.isPlaying || this.#wiring.hasOwnAudio;
    this.#settleMs = isSpeaking ? SETTLE_MS : Math.max(0, this.#settleMs - host.epochMs);
    const givesWay = this.#settleMs > 0 || !this.#mayPass;
    if (this.#needsAudio(isRelaying && !givesWay) !== this.#isMixed) host.dispatch(this.#remix);
    return givesWay;
  };

  #needsAudio(isRelaying: boolean): boolean {
    return !isRelaying || this.#makesTones || this.#wiring.isOutgoingRead;
  }

  readonly #remix = (): void => {
    if (!this.#scope.closed) this.#mix(this.#needsAudio(this.passesThrough));
  };

  /** While nothing reads the audio, the receiver does not decode it. */
  #mix(isMixed: boolean): void {
    if (isMixed === this.#isMixed) return;
    this.#isMixed = isMixed;
    this.#wiring.join(isMixed ? this.#from.wiring.incoming : null);
  }

  #convert(convert: boolean): void {
    if (convert !== this.#converts) this.#line?.tx.configTones({ convert });
    this.#converts = convert;
  }

  #end(): void {
    this.#wiring.onOutgoingRead = undefined;
    if (this.#to.scope.closed) return;
    this.#mix(false);
    if (this.#line?.tx.closed !== false) return;
    this.#line.tx.relay(null);
    this.#convert(false);
  }
}
