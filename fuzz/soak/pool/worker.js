// The application under test: a worker of the pool, which serves each kind of call as a user would.
import { threadId } from 'node:worker_threads';
import { callFirmware, createCall, createConference } from '@voiceband/call';
import { createSink, openModule } from '@voiceband/core';
import { servePool } from '@voiceband/core/node';
import { faxFirmware, receiveFax } from '@voiceband/fax';
import { liveBytes } from '../heap.js';

/** What a costly call takes of each epoch. The thread sleeps for it, which spares the machine. */
const COSTLY_MS = 2;

const module = openModule({ firmware: [callFirmware, faxFirmware] });
const reports = new BroadcastChannel('reports');
reports.unref();
module.on('error', (error) => reports.postMessage({ error }));
const sleeper = new Int32Array(new SharedArrayBuffer(4));
let room;

async function menu(call, { prompt }, placed) {
  const timeouts = { firstDigitTimeoutMs: 500, interDigitTimeoutMs: 500 };
  while (!call.closed) {
    const { digits } = await call.collectDigits({ prompt, maxDigits: 3, ...timeouts });
    placed.send({ collected: digits });
    await call.play(new Int16Array(160));
  }
}

const fax = async (call) => ({ fax: await receiveFax(call.channel).wait() });

const APPLICATIONS = {
  menu,
  'menu by tones': menu,
  'menu by SRTP': menu,
  'fax over audio': fax,
  'fax over T.38': fax,
  async conference(call, { prompt }) {
    room ??= createConference(module).on('speaking', () => {});
    const own = room;
    own.add(call);
    call.on('close', () => queueMicrotask(closeRoomIfEmpty));
    await own.play(prompt);
  },
  costly(call, ...rest) {
    const sink = createSink(module).on('data', () => Atomics.wait(sleeper, 0, 0, COSTLY_MS));
    sink.connect(call.incoming);
    return menu(call, ...rest).finally(() => sink.close());
  },
};

function closeRoomIfEmpty() {
  if (room?.members.length !== 0) return;
  room.close();
  room = undefined;
}

async function usage() {
  const { memoryUsedBytes, memoryReservedBytes, taskCount } = module.info();
  // A snapshot counts the kernels' memory, which keeps the size that its busiest moment needed.
  const heapBytes = (await liveBytes()).dataBytes - memoryReservedBytes;
  return { threadId, memoryUsedBytes, memoryReservedBytes, taskCount, heapBytes };
}

async function obey(placed, order) {
  if (order === 'die') process.exit(1);
  placed.send(await usage());
}

servePool(module, async (placed, request) => {
  if (!request) return void placed.on('message', (order) => obey(placed, order));
  const { id, kind, offer, file, options } = request;
  const call = await createCall(module, { ...options, signal: placed.signal });
  const answer = await call.answer(offer);
  const startMs = module.timeMs;
  const ended = new Promise((resolve) => call.on('close', () => resolve(module.timeMs - startMs)));
  call.on('digit', ({ digit }) => placed.send({ digit })).on('speech-start', () => {});
  placed.on('message', async (reoffer) => {
    const reply = await call
      .answer(reoffer)
      .catch((error) => (call.closed ? '' : Promise.reject(error)));
    placed.send({ answer: reply });
  });
  const recording = call.record(file, { stereo: true });
  Promise.all([ended, recording.wait(), APPLICATIONS[kind](call, request, placed)]).then(
    ([callMs, recorded, results]) => reports.postMessage({ id, callMs, recorded, ...results }),
    (error) => reports.postMessage({ error }),
  );
  return answer;
});
