import { createSink, createSource, hostOf, openModule } from '@voiceband/core';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';

function setUp() {
  const module = openModule({ clock: 'manual' });
  const errors = [];
  module.on('error', (error) => errors.push(error));
  return { module, errors, host: hostOf(module, 'test') };
}

/** A hop that adds 1 to each sample. */
function addHop({ scope, memory }) {
  const [input, output] = [scope.createInput(), scope.createOutput()];
  const run = () => {
    const [from, to] = [input.readAudio() >> 1, output.writeAudio() >> 1];
    for (let n = 0; n < input.length; n++) memory.i16[to + n] = memory.i16[from + n] + 1;
  };
  scope.addTask({ inputs: [input], outputs: [output], run });
  return { input, datafeed: output.datafeed };
}

test('hops add no delay, in whatever order they were made', () => {
  const orders = fc.shuffledSubarray([0, 1, 2, 3, 4, 5], { minLength: 1 });
  const property = fc.property(orders, (order) => {
    const { module, host } = setUp();
    const sink = createSink(module);
    const hops = Array.from({ length: 6 }, () => addHop(host));
    const source = createSource(module);
    let { datafeed } = source;
    for (const index of order) {
      hops[index].input.connect(datafeed);
      datafeed = hops[index].datafeed;
    }
    sink.connect(datafeed);
    source.write(Int16Array.of(100));
    module.advance(20);
    expect([...sink.read(2)]).toEqual([100 + order.length, order.length]);
  });
  fc.assert(property, { seed: 1, numRuns: 40 });
});

test('a loop is refused, whether a connection or a task would close it', () => {
  const { host } = setUp();
  const [first, second] = [addHop(host), addHop(host)];
  second.input.connect(first.datafeed);
  expect(() => first.input.connect(first.datafeed)).toThrow('loop');
  expect(() => first.input.connect(second.datafeed)).toThrow('loop');
  const [input, output] = [host.scope.createInput(), host.scope.createOutput()];
  first.input.connect(output.datafeed);
  input.connect(second.datafeed);
  expect(() => host.scope.addTask({ inputs: [input], outputs: [output], run() {} })).toThrow(
    'loop',
  );
});

test('a task added in an epoch starts in the next, and one closed in it does not run', () => {
  const { module, host } = setUp();
  const [added, closed] = [vi.fn(), vi.fn()];
  const scope = host.scope.child();
  host.scope.addTask({
    run: vi.fn().mockImplementationOnce(() => host.scope.addTask({ run: added })),
  });
  module.advance(20);
  expect(added).not.toHaveBeenCalled();
  host.scope.addTask({ run: () => scope.close() });
  scope.addTask({ run: closed });
  module.advance(20);
  expect([added.mock.calls.length, closed.mock.calls.length]).toEqual([1, 0]);
});

test('a task that throws is ended and reported, and the rest go on', () => {
  const { module, host, errors } = setUp();
  const cause = new Error('broken');
  const fail = () => {
    throw cause;
  };
  const run = vi.fn();
  host.scope.addTask({ run: fail });
  host.scope.addTask({ run: fail, onError: fail });
  host.scope.addTask({ run });
  module.advance(60);
  expect(errors).toMatchObject([{ code: 'ERR_SM_FIRMWARE_PROBLEM', cause }, cause]);
  expect([run.mock.calls.length, module.info().taskCount]).toEqual([3, 1]);
});

test('a prefilter sees what its input would give, through every change, and decides each run', () => {
  const { module, host } = setUp();
  const { scope, memory } = host;
  const [first, second] = [scope.createOutput(), scope.createOutput()];
  const input = scope.createInput({ sampleRate: 8000 });
  const write = (output, value) => {
    const start = output.writeAudio() >> 1;
    memory.i16.fill(value, start, start + output.dueSamples);
  };
  const epochs = [
    () => write(first, 100),
    () => {},
    () => (write(first, 100), write(second, 200), input.connect(second.datafeed)),
    () => write(second, 300),
    () => (second.setFormat({ sampleRate: 16000 }), write(second, 400)),
    () => write(second, 400),
    () => (write(second, 400), input.connect(null)),
  ];
  const [seen, ranAt] = [[], []];
  const look = (state, pointer, length) => {
    seen.push([state, length, memory.i16[(pointer >> 1) + length - 1]]);
    return seen.at(-1)[2] >= 300;
  };
  input.connect(first.datafeed);
  const prefilter = { look, state: 64 };
  scope.addTask({ inputs: [input], prefilter, run: () => ranAt.push(host.timeMs) });
  scope.addTask({ outputs: [first, second], run: () => epochs.shift()() });
  module.advance(140);
  expect(seen).toEqual([100, 0, 200, 300, 400, 400, 0].map((value) => [64, 160, value]));
  expect(ranAt).toEqual([60, 80, 100]);
  expect(() => scope.addTask({ prefilter, run() {} })).toThrow('an input for the prefilter');
});

test.each([
  ['a write', ({ write }) => write(), [0, 100]],
  ['a new format', ({ output }) => output.setFormat({ sampleRate: 16000 }), [0, 100]],
  ['a new connection', ({ input }) => input.connect(null), [0, 100]],
  ['wake', ({ task }) => task.wake(), [0, 100]],
  ['its time alone', () => {}, [0, 140]],
])('a task sleeps until %s', (_, disturb, times) => {
  const { module, host } = setUp();
  const [input, output] = [host.scope.createInput(), host.scope.createOutput()];
  const ranAt = [];
  let writes = 0;
  input.connect(output.datafeed);
  const run = () => (ranAt.push(host.timeMs), task.sleep(150));
  const task = host.scope.addTask({ inputs: [input], run });
  host.scope.addTask({ outputs: [output], run: () => writes-- > 0 && output.writeAudio() });
  module.advance(60);
  // The order is worked out anew for this one, and the sleep goes on.
  host.scope.addTask({ run() {} });
  module.advance(40);
  disturb({ input, output, task, write: () => (writes = 1) });
  module.advance(100);
  expect(ranAt).toEqual(times);
});

test('a task that has ended cannot be woken', () => {
  const { module, host } = setUp();
  const [scope, run] = [host.scope.child(), vi.fn()];
  for (let n = 0; n < 8; n++) host.scope.addTask({ run() {} });
  const task = scope.addTask({ run });
  module.advance(20);
  scope.close();
  task.wake();
  module.advance(20);
  expect(run).toHaveBeenCalledTimes(1);
});
