import { getEventListeners } from 'node:events';
import { createSink, Job, openModule, portOf } from '@voiceband/core';
import { expect, test, vi } from 'vitest';

/** A third party's firmware, on the public API alone: it plays a table that it keeps. */
const stairs = {
  name: 'stairs',
  requires: ['outchan'],
  load({ scope, memory, epochSamples }) {
    const table = scope.alloc(2 * epochSamples);
    for (let n = 0; n < epochSamples; n++) memory.i16[(table >> 1) + n] = n;
    return { table };
  },
};

class Stairs extends Job {
  played = 0;

  constructor(channel, { epochs = 2, signal } = {}) {
    const { table } = portOf(channel, 'stairs').host.require(stairs, 'stairs');
    super(channel, { call: 'stairs', half: 'output', signal });
    Object.assign(this, { table, epochs, output: this.port.output('stairs') });
    this.start({ outputs: [this.output] });
  }

  run() {
    const { memory, epochSamples } = this.host;
    memory.u8.copyWithin(this.output.writeAudio(), this.table, this.table + 2 * epochSamples);
    if (++this.played === this.epochs) this.finish('finished');
  }

  progress() {
    return 'ongoing';
  }

  aborted() {
    return 'aborted';
  }
}

function setUp() {
  const module = openModule({ clock: 'manual', firmware: stairs });
  const errors = [];
  module.on('error', (error) => errors.push(error));
  const channel = module.allocChannel('output');
  const controller = new AbortController();
  const job = new Stairs(channel, { signal: controller.signal });
  return { module, channel, job, controller, errors };
}

const wrongState = expect.objectContaining({ code: 'ERR_SM_WRONG_CHANNEL_STATE' });
const broken = () => {
  throw new Error('broken');
};

test("one's own firmware plays on a channel, and only where it is loaded", () => {
  const { module, channel, job } = setUp();
  const sink = createSink(module);
  sink.connect(channel.datafeed);
  expect([job.status(), job.event.isSet]).toEqual(['ongoing', false]);
  module.advance(60);
  expect(sink.read()).toEqual(new Int16Array(480).map((_, n) => (n < 320 ? n % 160 : 0)));
  const bare = openModule({ clock: 'manual' }).allocChannel('output');
  expect(() => new Stairs(bare)).toThrow('stairs needs the firmware stairs');
});

test.each([
  ['status', ({ job }) => expect(job.status()).toBe('complete')],
  ['wait', async ({ job }) => expect(await job.wait()).toBe('finished')],
  ['a listener', ({ job }) => new Promise((resolve) => job.on('complete', resolve))],
  ['the signal', ({ controller }) => controller.abort()],
  ['dispose', ({ job }) => job[Symbol.dispose]()],
])('the half stays reserved until %s reports completion', async (_, report) => {
  const context = setUp();
  const { module, channel, job, controller } = context;
  module.advance(100);
  await job.event;
  expect(job.result).toBe('finished');
  expect(() => new Stairs(channel)).toThrow(wrongState);
  await report(context);
  expect(new Stairs(channel).status()).toBe('ongoing');
  expect(() => job.status()).toThrow(wrongState);
  expect(() => job.abort()).toThrow(wrongState);
  expect(getEventListeners(controller.signal, 'abort')).toEqual([]);
});

test('a listener can start the next job with no gap', () => {
  const { module, channel, job } = setUp();
  let next;
  job.on('complete', () => (next = new Stairs(channel)));
  module.advance(80);
  expect(next.result).toBe('finished');
});

test('abort keeps the half, and a signal frees it', () => {
  const first = setUp();
  first.job.abort();
  expect(() => new Stairs(first.channel)).toThrow(wrongState);
  expect([first.job.status(), first.job.result]).toEqual(['complete', 'aborted']);

  const { channel, job, controller } = setUp();
  const complete = vi.fn();
  job.on('complete', complete);
  controller.abort(new Error('hung up'));
  expect(complete.mock.calls).toEqual([['aborted']]);
  expect(() => new Stairs(channel, { signal: controller.signal })).toThrow('hung up');
  expect(new Stairs(channel).status()).toBe('ongoing');
});

test('giving up a wait leaves the job running and unreported', async () => {
  const { module, job } = setUp();
  const controller = new AbortController();
  const waiting = job.wait({ signal: controller.signal });
  controller.abort('enough');
  module.advance(40);
  await expect(waiting).rejects.toBe('enough');
  expect(job.status()).toBe('complete');
});

test('a job that throws fails its wait, tells the module and frees the half', async () => {
  const { module, channel, job, errors } = setUp();
  job.run = broken;
  job.on('complete', () => {});
  module.advance(20);
  expect(new Stairs(channel).status()).toBe('ongoing');
  await expect(job.wait()).rejects.toBe(errors[0]);
  expect(errors).toMatchObject([{ code: 'ERR_SM_FIRMWARE_PROBLEM' }]);
});

test('a job that throws while it is closed still settles', async () => {
  const { module, job } = setUp();
  job.aborted = broken;
  const waiting = job.wait();
  module.close();
  await expect(waiting).rejects.toThrow('broken');
});
