// Each row of the table in docs/reference/limits.md, against the code.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { createSource, openModule } from '@voiceband/core';
import { configDatacomm } from '@voiceband/datacomm';
import { createDtlsTx } from '@voiceband/dtls';
import { receiveFax } from '@voiceband/fax';
import { createFmpRx, createFmpTx, receiveT38, sendT38 } from '@voiceband/fmp';
import { createPath } from '@voiceband/paths';
import { playTone } from '@voiceband/tones';
import { createVmpRx, createVmpTx } from '@voiceband/vmp';
import { expect, test } from 'vitest';
import { firmware } from '../fuzz/calls/kinds.js';
import { root } from './support/workspace';

const module = openModule({ firmware, clock: 'manual' });
const channel = () => module.allocChannel('full-duplex');
const reference = createSource(module).datafeed;

/** An option's bound is taken, and one more is refused. */
const takes = (call) => (most) => {
  call(most);
  expect(() => call(most + 1)).toThrow(expect.objectContaining({ code: 'ERR_SM_BAD_PARAMETER' }));
};

/** A bound inside a package, whose own tests show what happens past it. */
const constant = (file, name) => (most, unit) => {
  const source = readFileSync(join(root, 'packages', `${file.replace('/', '/src/')}.ts`), 'utf8');
  const [, value] = new RegExp(`const ${name} = (.+);`).exec(source) ?? [];
  expect(runInNewContext(`${value}`), `${name} in ${file}`).toBe(
    most * ({ KiB: 2 ** 10, MiB: 2 ** 20 }[unit] ?? 1),
  );
};

const CHECKS = {
  'Kernel memory of a module': takes((maxMemoryMb) => openModule({ clock: 'manual', maxMemoryMb })),
  'Rate of a source or a sink': takes((sampleRate) => createSource(module, { sampleRate })),
  'Rate of a datafeed': constant('core/engine/datafeeds/datafeed', 'HIGHEST_RATE'),
  'Audio waiting in a source, sink, replay or recording': takes((maxBufferMs) =>
    createSource(module, { maxBufferMs }),
  ),
  'Stall that the realtime clock makes up for': constant(
    'core/engine/clock/realtime-clock',
    'LONGEST_CATCH_UP_MS',
  ),
  'Reports waiting in an endpoint': constant(
    'core/engine/lifecycle/endpoint',
    'DEFAULT_MAX_REPORTS',
  ),
  'Datagrams waiting to leave a socket': constant('core/node/socket', 'MAX_QUEUED'),
  'Datagrams that a module gathers to send in one run': constant('core/node/outbox', 'CAPACITY'),
  'Digits in one play': constant('tones/digits', 'MOST_DIGITS'),
  'Cadences in one play': constant('tones/play-tone', 'MOST_CADENCES'),
  'Items waiting in a tone list': constant('tones/tone-list', 'MOST_WAITING'),
  'Length of a tone or a period': takes((durationMs) =>
    playTone(channel(), { toneId: 1, durationMs }),
  ),
  'Audio from `generateDigits` or `generateTone`': constant('tones/render', 'LONGEST_GENERATED_MS'),
  'Entries in each output tone table': constant('tones/tables', 'MOST_ENTRIES'),
  'Entries in each input tone table': constant('tonedetect/tonesets/tone-tables', 'MOST_ENTRIES'),
  'Call-progress definitions': constant('tonedetect/progress/cp-table', 'MOST_TONES'),
  'States in a call-progress definition': constant(
    'tonedetect/progress/table-matcher',
    'MOST_STATES',
  ),
  'Results waiting in a listener': constant('tonedetect/listener', 'MOST_QUEUED_RESULTS'),
  'Bit rate of FSK': takes((bitRate) =>
    configDatacomm(channel(), { protocol: 'fsk-tx', preset: 'v23', bitRate }),
  ),
  'Octets waiting in a data half, and so an HDLC frame': takes((bufferOctets) =>
    configDatacomm(channel(), { protocol: 'raw-tx', bufferOctets }),
  ),
  'Frames and notices waiting in a data receiver': constant(
    'datacomm/rx/rx-buffer',
    'MOST_ENTRIES',
  ),
  'Hole that a fax modem bridges': takes((carrierOffMs) =>
    configDatacomm(channel(), { protocol: 'v17-rx', bitRate: 14400, carrierOffMs }),
  ),
  'Bits in a prefix or a suffix': constant('datacomm/tx/line-bits', 'MAX_BITS'),
  'Body of a caller ID message': constant('adsi/messages/format', 'LONGEST_BODY'),
  'Delay on a path': takes((delaySamples) => createPath(module).delay({ delaySamples })),
  'Span of an echo': takes((spanMs) => createPath(module).echoCancel({ reference, spanMs })),
  'Delay of an echo': takes((delayMs) => createPath(module).echoCancel({ reference, delayMs })),
  'AMR frames waiting on a path': constant('paths/stages/amr', 'MOST_WAITING'),
  'Delay of a jitter buffer': takes((maxDelayMs) =>
    createVmpRx(module, { bind: false, jitter: { maxDelayMs } }),
  ),
  'Packets in a jitter buffer': constant('vmp/rx/packet-queue', 'CAPACITY'),
  'Other RTP sources that a receiver watches': constant('vmp/rx/source-selector', 'MAX_RIVALS'),
  'Packets held of each such source': constant('vmp/rx/source-selector', 'MAX_HELD'),
  'AMR frames in an RTP packet': constant('core/amr-payload', 'MAX_FRAMES'),
  "Length of an Opus packet, or of any codec's frame": constant(
    'vmp/rx/payload-format',
    'LONGEST_FRAME_MS',
  ),
  'Events waiting to be sent': constant('vmp/tx/event-sender', 'MAX_EVENTS'),
  'Lateness of an SRTP packet': constant('vmp/srtp/replay-window', 'WINDOW_PACKETS'),
  'SSRCs that an SRTP receiver remembers': constant('vmp/srtp/receiver', 'MAX_RECEIVING_SSRCS'),
  'SDP given to a call': constant('call/sdp/description', 'MAX_SDP_CHARACTERS'),
  'Streams in such SDP': constant('call/sdp/description', 'MAX_STREAMS'),
  'Members of a conference': constant('call/conference/conference', 'MAX_MEMBERS'),
  'Members of a mixer': constant('paths/mixer/mixer', 'MAX_MEMBERS'),
  'Plays queued on a call': constant('call/play/player', 'MAX_QUEUED_PLAYS'),
  'Parts of a prompt': constant('call/play/prompt', 'MAX_PROMPT_PARTS'),
  "Audio read ahead of a prompt's stream": constant('call/play/prompt', 'READ_AHEAD_MS'),
  'Decoded prompts that a module keeps': constant('call/play/prompt-cache', 'MAX_CACHE_BYTES'),
  'Files among them': constant('call/play/prompt-cache', 'MAX_CACHED_FILES'),
  'Length of such a file': constant('call/play/prompt-cache', 'LONGEST_CACHED_MS'),
  'Keys in one `sendDigits` of a call': constant('call/play/send-digits', 'MAX_SENT_DIGITS'),
  'Keys typed ahead on a call': constant('call/collect', 'MAX_DIGITS'),
  'Audio of a call waiting for the disk': constant('call/record/recording', 'LONGEST_BUFFER_MS'),
  'Wait for the disk after a recording ends': constant('call/record/recording', 'FINISH_MS'),
  'DTLS packet': constant('dtls/packet-queue', 'LONGEST_PACKET'),
  'DTLS packets waiting, each way': constant('dtls/packet-queue', 'MOST_PACKETS'),
  'DTLS bytes waiting, each way': constant('dtls/packet-queue', 'MOST_BYTES'),
  'IFP packet': constant('fmp/wire/per', 'LONGEST_UNFRAGMENTED'),
  'T.38 packets waiting for an epoch': constant('fmp/rx', 'MAX_WAITING'),
  'Step ahead that one T.38 packet can make': constant('fmp/recovery/run', 'WINDOW'),
  'Packets that T.38 FEC reaches back': constant('fmp/recovery/parity', 'LONGEST_REACH'),
  'HDLC frame in T.38': constant('fmp/ifp/assembler', 'LONGEST_FRAME_BYTES'),
  'Packets waiting in `sendT38`': takes((maxPackets) => sendT38(channel(), { maxPackets })),
  'Messages waiting in `receiveT38`': takes((maxMessages) =>
    receiveT38(channel(), { maxMessages }),
  ),
  'Pixels in an image for a fax': constant('fax/pages/read/image', 'MAX_PIXELS'),
  'Samples of such an image': constant('fax/pages/read/image', 'MAX_IMAGE_BYTES'),
  'Rows of a fax page, and either side of an image': constant('fax/pages/page', 'MAX_ROWS'),
  'Pages in a file for a fax': constant('fax/pages/read/read-pages', 'MAX_FILE_PAGES'),
  'Pages in a received fax': takes((maxPages) => receiveFax(channel(), { maxPages })),
  'Coded page that is being received': constant('fax/pages/page', 'MAX_PAGE_BYTES'),
  'All the pages of a received fax': constant('fax/t30/receiver', 'MAX_DOCUMENT_BYTES'),
  'Time to receive one page without ECM, or one block': constant(
    'fax/t30/receiver',
    'LONGEST_PAGE_MS',
  ),
  'Length of a fax call': takes((maxDurationMs) => receiveFax(channel(), { maxDurationMs })),
  'Pages of one recorded fax call': constant('fax/extract/document', 'MAX_PAGES'),
  'Bytes of those pages': constant('fax/extract/document', 'MAX_BYTES'),
  'Fax pages in an HTML report': constant('view/node/report', 'MOST_PICTURE_BYTES'),
  'Signals waiting in a fax gateway': constant('fax/gateway/to-line', 'MAX_BURSTS'),
  'Data waiting in one of them': constant('fax/gateway/to-line', 'MAX_BACKLOG_MS'),
  'Rate of an audio file': constant('audio/schemas', 'HIGHEST_RATE'),
  'Channels in an audio file': constant('audio/schemas', 'MOST_CHANNELS'),
  "Chunks before a WAV file's audio": constant('audio/formats/wav-reader', 'MOST_CHUNKS'),
  'Record in a capture': constant('capture/frame', 'LONGEST_RECORD'),
  'Interfaces in a pcapng section': constant('capture/pcapng', 'MOST_INTERFACES'),
  'Fragmented IP packets under way': constant('capture/fragments', 'MOST_UNFINISHED'),
  'Fragments of one IP packet': constant('capture/fragments', 'MOST_PIECES'),
  'Media sections in an SDP body': constant('capture/sdp', 'MOST_SECTIONS'),
  'Tunnels around a captured packet': constant('capture/ip', 'MOST_TUNNELS'),
  'Directions of TCP connections that are followed for SIP': constant(
    'capture/tcp',
    'MOST_CONNECTIONS',
  ),
  'Unfinished SIP in one of them': constant('capture/tcp', 'MOST_HELD_BYTES'),
  'Captured packets waiting for ffmpeg': constant('analysis/node/transcoder', 'MOST_BATCH_BYTES'),
  'Streams whose quality is being measured': constant(
    'analysis/node/capture-quality',
    'MOST_MEASURED',
  ),
  "Channels in a capture's audio": constant('analysis/node/capture-audio', 'MOST_CHANNELS'),
  "Pause in all of a capture's audio": constant('analysis/node/capture-audio', 'LONGEST_PAUSE_MS'),
  'Streams heard at once in a capture': constant('analysis/node/player', 'MOST_STREAMS'),
  'Quiet streams of a capture whose key presses are remembered': constant(
    'analysis/node/player',
    'MOST_RESTING',
  ),
  'Captured packets waiting to be heard': constant('analysis/node/player', 'MOST_WAITING_BYTES'),
  'Events held back to keep a timeline in order': constant('analysis/timeline', 'MOST_HELD'),
  'Events in a page of `detect --html`': constant('view/node/report', 'MOST_MARKS'),
  'Channels in such a page': constant('view/node/report', 'MOST_CHANNELS'),
  'Sound in such a page, over all channels': constant('view/track', 'MOST_BLOCKS'),
  'Datagrams in `t38 dump`': constant('fmp/flows', 'MAX_KEPT'),
  'Audio from `modem send`': constant('cli/commands/modem/send', 'LONGEST_HOURS'),
  'Line of `tonegen` or `tonedet`': constant('cli/commands/programs/lines', 'LONGEST_LINE'),
  'Modules of `tonegen` or `tonedet`': constant('cli/commands/programs/modules', 'MOST_MODULES'),
  'Senders on a timeslot': constant('cli/commands/programs/timeslot-receiver', 'MOST_SENDERS'),
};

const page = readFileSync(join(root, 'docs/reference/limits.md'), 'utf8').split('\n## ')[1];
const rows = [...page.matchAll(/^\| (.+?) +\| ([\d,]+) ?(\S*) *\|/gm)].map(
  ([, what, most, unit]) => ({
    what: what.replace(/, (by|from) .*/, ''),
    most: Number(most.replaceAll(',', '')),
    unit,
  }),
);

test('every row has its check', () => {
  expect(rows.map(({ what }) => what)).toEqual(Object.keys(CHECKS));
});

test.each(rows)('$what: $most $unit', ({ what, most, unit }) => CHECKS[what](most, unit));

// The fuzzer leaves ports alone, since a legal one would be bound or sent to.
test.each([NaN, Infinity, -Infinity, -1, 0.5, 65536, 2 ** 32])('%d is no port', (port) => {
  const destination = { address: '127.0.0.1', port };
  for (const call of [
    ...[createVmpRx, createFmpRx].flatMap((create) => [
      () => create(module, { port }),
      () => create(module, { portRange: { min: port, max: port } }),
    ]),
    ...[createVmpTx, createFmpTx, createDtlsTx].map(
      (create) => () => create(module).config({ destination }),
    ),
  ]) {
    expect(call).toThrow(/(port|min) is .*; expected a whole number from [01] to 65535/);
  }
});
