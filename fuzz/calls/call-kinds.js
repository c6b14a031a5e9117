// The kinds of @voiceband/call, in the form that kinds.js describes. Each is made by a promise.
import { bridge, createCall, createConference } from '@voiceband/call';
import { receiveFax } from '@voiceband/fax';
import { rtp } from '@voiceband/testing/captures';
import { generateDigits } from '@voiceband/tones';

const PROMPT = generateDigits('5', { digitMs: 60, gapMs: 40 });
const SESSION = ['v=0', 'o=- 1 1 IN IP4 127.0.0.1', 's=-', 'c=IN IP4 127.0.0.1', 't=0 0'];
const RTPMAPS = ['rtpmap:101 telephone-event/8000', 'rtpmap:111 opus/48000/2'];
const DIRECTIONS = ['sendrecv', 'sendrecv', 'sendonly', 'inactive'];

/** RTCP shares the port, so that nothing goes anywhere but to the peer. */
function audioSdp({ peer, random }) {
  const media = `m=audio ${peer.port} RTP/AVP ${random.pick(['0 101', '8', '9 0 101', '111 0'])}`;
  const attributes = [...RTPMAPS, 'rtcp-mux', random.pick(DIRECTIONS)];
  return [...SESSION, media, ...attributes.map((each) => `a=${each}`), ''].join('\r\n');
}

const t38Sdp = ({ peer }) => [...SESSION, `m=image ${peer.port} udptl t38`, ''].join('\r\n');
const anySdp = (bench) => [bench.random.oneIn(4) ? t38Sdp(bench) : audioSdp(bench)];
const someCall = ({ some, random }) => some?.(random.pick(['call', 'transportCall']))?.object;

/** Gives `use` new calls, which close with what it makes. */
async function withCalls(module, offers, use) {
  const calls = [];
  const closeAll = () => calls.forEach((call) => call.close());
  try {
    for (const offer of offers) {
      calls.push(await createCall(module, { bind: false }));
      await calls.at(-1).answer(offer);
    }
    return use(...calls).on('close', closeAll);
  } catch (error) {
    closeAll();
    throw error;
  }
}

const PLAYING = { play: () => [PROMPT, { sampleRate: 8000 }], stopPlaying: () => [] };
const TIMEOUTS = { firstDigitTimeoutMs: 100, interDigitTimeoutMs: 60 };
const CALL = {
  ...PLAYING,
  sendDigits: () => ['1#', { digitMs: 50, gapMs: 50 }],
  collectDigits: () => [{ prompt: PROMPT, maxDigits: 2, terminator: '#', ...TIMEOUTS }],
  classifyAnswer: () => [{ timeoutMs: 200 }],
  receiveDigit: ({ random }) => [random.pick(['5', '#'])],
  audio: () => [{ sampleRate: 16000 }],
  connect: ({ feed }) => [feed()],
  quality: () => [],
};
const EVENTS = ['digit', 'digit-start', 'speech-start', 'beep', 'hold', 'media-timeout', 'close'];
const common = (random) => ({
  speechPauseMs: 60,
  mediaTimeoutMs: 200,
  echoCancel: random.oneIn(4),
});

export const callKinds = {
  call: {
    ...{ make: createCall, on: 'module', events: [...EVENTS, 't38-start', 't38-end'] },
    options: ({ random }) => ({ ...common(random), bind: random.oneIn(2) }),
    methods: { ...CALL, answer: anySdp, accept: anySdp, offer: () => [], offerT38: () => [] },
  },
  transportCall: {
    ...{ make: createCall, on: 'module', events: EVENTS, methods: CALL },
    options: ({ random }) => ({ ...common(random), transport: { sampleRate: 16000 } }),
  },
  bridge: {
    make: (module, { a, b, offers, ...options }) =>
      a && b && a !== b
        ? bridge(a, b, options)
        : withCalls(module, offers, (...calls) => bridge(...calls, options)),
    ...{ on: 'module', events: ['close'], methods: { wait: () => [] } },
    options: (bench) => ({
      ...{ a: someCall(bench), b: someCall(bench) },
      offers: [audioSdp(bench), audioSdp(bench)],
    }),
  },
  conference: {
    make: (module, { offer, gainDb, ...options }) =>
      withCalls(module, [offer], (call) => {
        const room = createConference(module, options);
        try {
          return (room.add(call, { gainDb }), room);
        } catch (error) {
          room.close();
          throw error;
        }
      }),
    ...{ on: 'module', events: ['join', 'leave', 'speaking', 'close'] },
    options: (bench) => ({ offer: audioSdp(bench), gainDb: -3, sampleRate: 16000 }),
    methods: {
      ...PLAYING,
      add: (bench) => [someCall(bench)],
      remove: (bench) => [someCall(bench)],
    },
  },
};

function hear(call, { random, peer }) {
  const sequence = random.below(8);
  const isKey = random.oneIn(2);
  const payload = isKey ? Buffer.of(5, random.pick([10, 0x8a]), 1, 0) : random.bytes(160);
  const payloadType = isKey ? 101 : random.pick([0, 8, 9, 111]);
  call.rx.inject(rtp({ payloadType, sequence, timestamp: 160 * sequence, payload }), peer);
}

const answerFax = (call) => receiveFax(call.channel, { waitMs: 1000 }).wait();

export const outsideCallCalls = {
  call: [hear, hear, answerFax, (call, bench) => call.answer(audioSdp(bench))],
  transportCall: [(call) => call.source.write(PROMPT), answerFax],
  bridge: [({ calls }, bench) => hear(bench.random.pick(calls), bench)],
};
