// Every kind of object, and every call on it, each with valid arguments that use all its numbers.
//
// A kind is `{ make, on, options, events, methods }`: `make(parent, options)` makes one on a module
// or a channel, or a promise of one.
// `options` and each method are functions of the bench, `{ feed(), random, peer }`; a
// method gives its arguments. Packets only ever go to `peer`, a loopback socket of the bench's own.
import * as adsi from '@voiceband/adsi';
import { amrFirmware } from '@voiceband/amr';
import { callFirmware } from '@voiceband/call';
import * as core from '@voiceband/core';
import * as datacomm from '@voiceband/datacomm';
import * as dtls from '@voiceband/dtls';
import * as fax from '@voiceband/fax';
import * as fmp from '@voiceband/fmp';
import { opus } from '@voiceband/opus';
import * as paths from '@voiceband/paths';
import * as speech from '@voiceband/speech';
import { rtp } from '@voiceband/testing/captures';
import * as detect from '@voiceband/tonedetect';
import * as tones from '@voiceband/tones';
import * as vmp from '@voiceband/vmp';
import { callKinds, outsideCallCalls } from './call-kinds.js';

export const firmware = [
  speech.speechFirmware,
  ...[adsi.adsiFirmware, amrFirmware, datacomm.datacommFirmware, datacomm.ttyasyrx],
  ...[dtls.dtlsFirmware, fmp.fmpFirmware, paths.pathsFirmware, detect.td, tones.tonegen],
  ...[vmp.vmpFirmware, fax.faxFirmware, callFirmware, opus],
];

const KEYS = tones.generateDigits('5', { digitMs: 60, gapMs: 40 });
const BYTES = Uint8Array.of(0x41, 0x42, 0x43);
const FAX_PAGES = await fax.readPages(Buffer.from(`P4 1728 1 ${'U'.repeat(216)}`));
const FAX_LIMITS = { waitMs: 1000, maxDurationMs: 2000, maxIfpBytes: 40 };
const FAX_EVENTS = ['negotiated', 'progress', 'page', 'frame'];
const SRTP = {
  profile: 'aead-aes-128-gcm',
  masterKey: new Uint8Array(16),
  masterSalt: new Uint8Array(12),
};

const writeAll = (writer) =>
  Promise.all([KEYS, KEYS, KEYS].map((chunk) => writer.write(chunk))).then(() => writer.close());

const none = () => [];
const given =
  (...values) =>
  () =>
    values;
const oneOf =
  (...choices) =>
  ({ random }) => [random.pick(choices)];
const connect = ({ feed }) => [feed()];
const stage = (options) => (bench) => [{ enable: !bench.random.oneIn(4), ...options(bench) }];

const JOB = { status: none, abort: none, wait: none };
const ENDPOINT = { status: none, stop: none, wait: none };
const ENDS = ['stopped', 'error'];

const job = (make, options, methods, events = []) => ({
  ...{ make, on: 'channel', options: () => options },
  ...{ methods: { ...JOB, ...methods }, events: ['complete', ...events] },
});
const endpoint = (make, options, methods, events = []) => ({
  ...{ make, on: 'module', options },
  ...{ methods: { ...ENDPOINT, ...methods }, events: [...ENDS, ...events] },
});

const TONES = [
  {
    operation: 'sum',
    durationMs: 30,
    frequency1Hz: 440,
    level1Dbm0: -9,
    frequency2Hz: 620,
    level2Dbm0: -9,
  },
  {
    operation: 'modulate',
    durationMs: 30,
    frequency1Hz: 400,
    level1Dbm0: -9,
    frequency2Hz: 25,
    depthDb: -6,
  },
];
const CALLER = { number: '5550147', month: 1, day: 2, hour: 3, minute: 4, levelDbm0: -13 };
const PARAMETERS = { parameters: [{ id: 48, bytes: BYTES }] };
const FSK = { bitRate: 1200, markHz: 1200, spaceHz: 2200, bufferOctets: 64 };
const ASYNC = { type: 'async', dataBits: 8, stopBits: 1 };
const HDLC = { type: 'hdlc', crcBits: 16, crcPolynomial: 0x1021, initialFlags: 2, idleOnes: 7 };
const HALF = { ...ENDPOINT, setEncoding: oneOf(ASYNC, HDLC, 'sync') };

const transmitter = (make, options) => ({
  ...{ make, on: 'channel', options: () => options, events: ['finished'] },
  methods: {
    ...HALF,
    write: ({ random }) => [
      new Uint8Array(random.size(200)).fill(0x41),
      { blocking: random.oneIn(2) },
    ],
    control: oneOf(
      { command: 'discard' },
      { command: 'finish' },
      { command: 'notify-on-capacity', capacityOctets: 8 },
    ),
  },
});
const receiver = (options) => ({
  ...{ make: datacomm.configDatacomm, on: 'channel', options: () => options },
  events: ['finished', 'data', 'frame', 'carrier', 'training', 'overrun', 'idle', 'metric'],
  methods: {
    ...HALF,
    read: ({ random }) => [{ maxOctets: 4, blocking: random.oneIn(2) }],
    readFrame: ({ random }) => [{ blocking: random.oneIn(2) }],
    control: oneOf(...['discard', 'stop', 'resume'].map((command) => ({ command })), {
      command: 'notify-on-data',
      minOctets: 4,
      minIdleMs: 40,
    }),
  },
});

function packet({ random }) {
  const isEvent = random.oneIn(2);
  const payload = isEvent ? Buffer.of(5, random.pick([10, 0x8a]), 1, 0) : random.bytes(160);
  const sequence = random.below(8);
  const bytes = rtp({
    payloadType: isEvent ? 101 : 0,
    sequence,
    timestamp: 160 * sequence,
    payload,
  });
  return [random.oneIn(4) ? Uint8Array.of(22, 254, 253) : bytes];
}

const JITTER = { initialDelayMs: 40, targetDelayMs: 40, maxDelayMs: 200 };
const VMP_RX = {
  inject: packet,
  counters: none,
  configCodec: oneOf(
    { codec: 'telephone-event', payloadType: 101, clockRate: 8000 },
    { codec: 'amr-nb', payloadType: 0 },
  ),
  configJitter: given(JITTER),
  configTones: ({ random }) => [{ detectInband: random.oneIn(2), regenerate: random.oneIn(2) }],
  setSource: oneOf({ address: '127.0.0.1', port: 4000 }, null),
  configDataLoss: given({ thresholdMs: 100 }),
  configUnhandledPayload: given({ intervalMs: 100 }),
  configSrtp: oneOf(SRTP, null, null),
};
const VMP_REPORTS = ['new-ssrc', 'digit-start', 'digit', 'data-lost', 'got-ports'];
const vmpRx = (bind) => () => ({ bind, sampleRate: 8000, jitter: JITTER });

export const kinds = {
  ...callKinds,
  channel: {
    make: (module, type) => module.allocChannel(type),
    on: 'module',
    options: ({ random }) =>
      random.pick(['full-duplex', 'full-duplex', 'half-duplex', 'input', 'output']),
    methods: { connect, event: oneOf('input', 'output') },
    events: [],
  },
  source: {
    make: core.createSource,
    on: 'module',
    options: ({ random }) => ({
      sampleRate: random.pick([8000, 8000, 11025, 48000]),
      maxBufferMs: 400,
      prefillMs: 0,
    }),
    methods: { write: oneOf(KEYS, KEYS, BYTES), end: none, clear: none },
    events: ['drain', 'end'],
  },
  sink: {
    make: core.createSink,
    on: 'module',
    options: ({ random }) => ({ sampleRate: random.pick([8000, 16000]), maxBufferMs: 100 }),
    methods: { connect, read: given(100), readInto: given(new Int16Array(200)) },
    events: ['data', 'overrun'],
  },
  record: job(
    core.record,
    {
      maxDurationMs: 300,
      maxSilenceMs: 100,
      maxInitialSilenceMs: 200,
      silenceLevelDbm0: -45,
      maxBufferMs: 100,
    },
    { read: given(500) },
    ['data', 'overrun'],
  ),
  replay: job(
    core.replay,
    { sampleRate: 16000, volumeDb: 0, maxBufferMs: 200 },
    { write: given(KEYS), end: none, adjust: given({ volumeDb: -3 }) },
    ['drain', 'underrun'],
  ),
  playTone: job(tones.playTone, { toneId: 17, durationMs: 100 }),
  playDigits: job(tones.playDigits, { digits: '1D', digitMs: 50, gapMs: 50, levelDbm0: -9 }),
  playCpTone: job(tones.playCpTone, {
    type: 'repeat',
    durationMs: 300,
    cadences: [{ toneId: 16, onMs: 40, offMs: 20 }],
  }),
  playNamedTone: job(tones.playNamedTone, {
    name: 'beep',
    durationMs: 100,
    levelDbm0: -9,
    frequencyHz: 900,
  }),
  playToneList: job(
    tones.playToneList,
    { tones: TONES },
    { append: oneOf(TONES, [{ operation: 'stop' }]) },
    ['drain', 'underrun'],
  ),
  listener: {
    make: detect.listenFor,
    on: 'channel',
    options: ({ random }) => ({
      digits: true,
      tones: { toneSetId: 0 },
      beeps: true,
      callProgress: random.pick([true, 'card']),
    }),
    methods: { getRecognised: none, discardRecognised: none, wait: none },
    events: ['digit', 'digit-start', 'tone', 'call-progress', 'beep'],
  },
  classifyAnswer: job(speech.classifyAnswer, { timeoutMs: 200, silenceMs: 1000 }, {}, [
    'answered',
    'machine',
  ]),
  speechListener: {
    make: speech.listenForSpeech,
    on: 'channel',
    options: () => ({ pauseMs: 60, minLevelDbm0: -50 }),
    methods: { flush: none },
    events: ['speech-start', 'speech-end'],
  },
  path: endpoint(
    paths.createPath,
    () => ({}),
    {
      connect,
      echoCancel: stage(({ feed, random }) => ({
        ...{
          reference: feed(),
          spanMs: 32,
          delayMs: random.pick([20, 'auto']),
          useAgc: random.oneIn(2),
        },
        ...{
          nonLinear: random.pick(['off', 'cng']),
          toneAction: random.pick(['none', 'mute-tty']),
        },
      })),
      toneDetect: stage(({ random }) => ({
        eliminate: random.oneIn(2),
        ...(random.oneIn(2) && { toneSetId: 0 }),
      })),
      ttyEliminate: stage(() => ({})),
      agc: stage(() => ({ volumeDb: 3 })),
      agcAdjustSettings: given({ targetLevelDbm0: -12, maxLevelDecay: 0.2 }),
      pitchShift: oneOf({ octaves: 0.5 }, { octaves: -1 }, { octaves: 0 }),
      emphasis: stage(({ random }) => ({
        mode: random.pick(['emphasis', 'de-emphasis']),
        gainDb: -6,
      })),
      mix: stage(({ feed }) => ({ mixin: feed(), volumeDb: -6 })),
      delay: stage(({ random }) => ({ delaySamples: random.size(3000) })),
      resample: ({ random }) => [{ upRate: 1 + random.size(5), downRate: 1 + random.size(5) }],
      amrNbEncode: stage(() => ({ bitrate: 4750, payloadType: 96 })),
      amrNbDecode: stage(() => ({})),
    },
    ['ongoing-tone', 'end-tone', 'digit-start', 'digit'],
  ),
  mixer: {
    ...{
      make: paths.createMixer,
      on: 'module',
      options: () => ({ sampleRate: 16000 }),
      events: [],
    },
    methods: { add: ({ feed }) => [feed(), { gainDb: -3 }] },
  },
  fskTx: transmitter(datacomm.configDatacomm, {
    protocol: 'fsk-tx',
    ...FSK,
    levelDbm0: -13,
    encoding: ASYNC,
  }),
  ttyTx: transmitter(datacomm.configDatacomm, {
    protocol: 'tty-tx',
    levelDbm0: -13,
    bufferOctets: 16,
  }),
  rawTx: transmitter(datacomm.configDatacomm, {
    protocol: 'raw-tx',
    mask: 255,
    xor: 0,
    encoding: HDLC,
  }),
  fskRx: receiver({
    protocol: 'fsk-rx',
    ...FSK,
    carrierOnMs: 0,
    carrierOffMs: 20,
    minLevelDbm0: -48,
    reportMetric: true,
    encoding: ASYNC,
  }),
  v17Tx: transmitter(datacomm.configDatacomm, {
    protocol: 'v17-tx',
    bitRate: 14400,
    levelDbm0: -13,
    shortTraining: true,
    tep: false,
  }),
  v27Tx: transmitter(datacomm.configDatacomm, {
    protocol: 'v27-tx',
    bitRate: 4800,
    shortTraining: true,
    encoding: HDLC,
  }),
  v29Tx: transmitter(datacomm.configDatacomm, { protocol: 'v29-tx', bitRate: 9600 }),
  v29Rx: receiver({ protocol: 'v29-rx', bitRate: 9600 }),
  v17Rx: receiver({ protocol: 'v17-rx', bitRate: 14400, carrierOffMs: 45, minLevelDbm0: -48 }),
  v27Rx: receiver({ protocol: 'v27-rx', bitRate: 4800, bufferOctets: 64, encoding: HDLC }),
  ttyRx: receiver({ protocol: 'tty-rx', minLevelDbm0: -48, bufferOctets: 16 }),
  rawRx: receiver({ protocol: 'raw-rx', mask: 255, xor: 0, bufferOctets: 64, encoding: HDLC }),
  playCndFsk: transmitter(adsi.playCndFsk, { ...CALLER, ...PARAMETERS, onHook: false }),
  playVmwiFsk: transmitter(adsi.playVmwiFsk, { on: true, messageCount: 2, onHook: false }),
  playSasCas: job(adsi.playSasCas, { burst: 'double' }),
  playDtmfCallerId: job(adsi.playDtmfCallerId, { number: '555', digitMs: 50, gapMs: 50 }),
  playCallWaiting: job(adsi.playCallWaiting, { ...CALLER, ackTimeoutMs: 160 }),
  callerIdListener: {
    ...endpoint(adsi.listenForCallerId, () => ({}), {}, ['callerid', 'vmwi', 'cas']),
    on: 'channel',
  },
  vmpRx: endpoint(vmp.createVmpRx, vmpRx(false), VMP_RX, VMP_REPORTS),
  boundVmpRx: endpoint(vmp.createVmpRx, vmpRx(true), VMP_RX, VMP_REPORTS),
  vmpTx: endpoint(
    vmp.createVmpTx,
    () => ({ sampleRate: 8000, ssrc: 1, tones: { payloadType: 101, clockRate: 8000 } }),
    {
      connect,
      config: ({ peer }) => [{ destination: peer, rtcp: { mux: true, intervalMs: 100 } }],
      counters: none,
      configCodec: oneOf(
        {
          codec: 'pcma',
          payloadType: 8,
          packetMs: 30,
          vad: 'comfort-noise',
          comfortNoisePayloadType: 13,
        },
        { codec: 'amr-nb', payloadType: 96, bitrate: 4750 },
        { codec: 'l16', payloadType: 96 },
        { codec: 'g722', payloadType: 9 },
      ),
      configTones: ({ random }) => [{ convert: random.oneIn(2) }],
      configSrtp: oneOf(SRTP, null),
      sendDigits: given([1, 32], { durationMs: 40, gapMs: 20, levelDbm0: -10 }),
      abortDigits: none,
      reportOn: ({ some }) => [some?.('vmpRx')?.object ?? null],
    },
    ['datagram', 'digits-sent', 'send-failed'],
  ),
  dtlsRx: endpoint(dtls.createDtlsRx, () => ({}), { getPacket: none }, ['packet']),
  dtlsTx: endpoint(dtls.createDtlsTx, () => ({}), {
    config: ({ peer }) => [{ destination: peer }],
    sendPacket: given(BYTES),
    configNotify: given({ packetLength: 1500 }),
    counters: none,
  }),
  fmpRx: endpoint(
    fmp.createFmpRx,
    () => ({
      transport: 'rtp',
      payloadType: 96,
      redPayloadType: 97,
      reorderMs: 100,
      fecWaitMs: 600,
    }),
    { setSource: given(null) },
    ['got-ports', 'lost'],
  ),
  fmpTx: endpoint(fmp.createFmpTx, () => ({}), {
    connect,
    config: ({ peer }) => [
      {
        destination: peer,
        recovery: 'fec',
        recoveryLevel: 1,
        fecSpan: 1,
        maxDatagramBytes: 400,
        repeats: 1,
      },
    ],
  }),
  sendT38: job(
    fmp.sendT38,
    { maxIfpBytes: 40, maxPackets: 20 },
    {
      writeIndicator: given('cng', 20),
      writeFrame: given('v21', BYTES),
      writeImage: given('v29-9600', BYTES),
      endSignal: none,
      end: none,
    },
    ['drain'],
  ),
  receiveT38: job(fmp.receiveT38, { maxMessages: 2 }, { read: none }, ['message', 'packet']),
  sendFax: job(fax.sendFax, { pages: FAX_PAGES, ...FAX_LIMITS }, { stop: none }, FAX_EVENTS),
  receiveFax: job(fax.receiveFax, { maxPages: 2, ...FAX_LIMITS }, { stop: none }, FAX_EVENTS),
};

export const takesSignal = (name) => !['channel', 'source', 'sink'].includes(name);

/** Calls on a module that make no object, as `[call, options]`. */
export const tableCalls = [
  [tones.addOutputFreq, { frequencyHz: 440, levelDbm0: -10 }],
  [tones.addOutputTone, { component1Id: 1, component2Id: 5 }],
  [detect.addInputFreqCoeffs, { lowerHz: 400, upperHz: 450 }],
  [
    detect.addInputToneSet,
    {
      band1: { firstId: 0, count: 4 },
      band2: { firstId: 4, count: 4 },
      thirdPeak: 0.1,
      signalToNoise: 0.5,
      minPowerDbm0: -36,
      twist: 10,
    },
  ],
  [
    detect.adjustInputToneSet,
    {
      toneSetId: 0,
      thirdPeak: 0.1,
      signalToNoise: 0.5,
      minPowerDbm0: -36,
      twist: 10,
      minOnMs: 64,
      minOffMs: 64,
      startHz: 250,
      stopHz: 3400,
    },
  ],
  [detect.addInputCpTone, { id: 20, states: [{ code: 1, minMs: 200, maxMs: 300 }] }],
  [detect.resetInputCpTones, { toneSetId: 1 }],
];

/** Calls that take a channel or another object first, by the kind that they take. */
export const outsideCalls = {
  ...outsideCallCalls,
  channel: [
    (channel) => datacomm.lineStatus(channel),
    (channel) => datacomm.stopDatacomm(channel),
    (channel, { random }) =>
      datacomm.lineControl(channel, {
        command: random.pick(['assert-rts', 'unassert-rts', 'disconnect', 'suspend', 'resume']),
      }),
    (channel) =>
      datacomm.lineControl(channel, { command: 'set-prefix-suffix', prefix: '0101', suffix: '11' }),
    (channel) => datacomm.datacommStream(channel).readable.getReader().read(),
    (channel) =>
      datacomm.datacommStream(channel).writable.getWriter().write(new Uint8Array(99).fill(0x41)),
  ],
  vmpRx: [(rx, { some }) => dtls.configDtls(rx, some('dtlsRx')?.object ?? null)],
  sink: [(sink) => sink.readable.locked || sink.readable.getReader().read()],
  source: [(source) => source.writable.locked || writeAll(source.writable.getWriter())],
};
