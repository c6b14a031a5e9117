// Random calls on a few kinds of object at a time, from outside and from inside their listeners.
import assert from 'node:assert/strict';
import { setImmediate } from 'node:timers/promises';
import { assertFinite } from '../lib/checks.js';
import { openBench } from './bench.js';
import { kinds, outsideCalls, tableCalls, takesSignal } from './kinds.js';

const MOST_OBJECTS = 10;
const MOST_LISTENER_CALLS = 20;
const NAMES = Object.keys(kinds);
const COMPANIONS = {
  bridge: ['call', 'call', 'transportCall'],
  conference: ['call', 'transportCall'],
  dtlsRx: ['vmpRx'],
  fmpTx: ['sendT38'],
  vmpTx: ['vmpRx'],
  receiveT38: ['sendT38'],
  fskRx: ['fskTx'],
  rawRx: ['rawTx'],
};

async function open(random) {
  const isTight = random.oneIn(6);
  const epochMs = random.pick([10, 20]);
  const bench = await openBench(random, {
    epochMs,
    ...(isTight && { isGuarded: false, maxMemoryMb: 1 }),
  });
  const { module, attempt } = bench;
  const chosen = random
    .list(3, () => random.pick(NAMES))
    .flatMap((name) => [name, ...(COMPANIONS[name] ?? [])]);
  const objects = [];
  const feeds = [bench.feed()];
  let listenerCalls = 0;
  let isMaking = false;
  bench.feed = () => (random.oneIn(12) ? null : random.pick(feeds.slice(-6).concat(feeds[0])));
  bench.some = (name) => random.pick(objects.filter((each) => each.name === name));

  function make(name) {
    const { make, on, options } = kinds[name];
    const parent = on === 'module' ? module : (bench.some('channel') ?? create('channel'))?.object;
    if (!parent) return {};
    const abort = new AbortController();
    const hasSignal = takesSignal(name) && random.oneIn(3);
    const settings = hasSignal ? { ...options(bench), signal: abort.signal } : options(bench);
    return { abort, object: attempt(name, () => make(parent, settings)).value };
  }

  function create(name) {
    const { object, abort } = make(name);
    if (!(object instanceof Promise)) return object && adopt(name, object, abort);
    // `attempt` has already judged a rejection.
    object.then(
      (made) => adopt(name, made, abort),
      () => {},
    );
    isMaking = true;
  }

  function adopt(name, object, abort) {
    const entry = { name, object, abort };
    if (objects.push(entry) > MOST_OBJECTS) objects.shift().object.close();
    attempt(`${name}.ready`, () => object.ready);
    const { value: datafeed } = attempt(name, () => object.datafeed);
    if (datafeed) feeds.push(datafeed);
    if (object.connect) attempt(`${name}.connect`, () => object.connect(bench.feed()));
    return entry;
  }

  function listen({ name, object }) {
    const event = random.pick(kinds[name].events);
    if (!event) return;
    const method = random.pick(['on', 'once']);
    const listener = (value) => {
      if (event === 'error') bench.judge(value);
      assertFinite(value);
      if (listenerCalls++ < MOST_LISTENER_CALLS && random.oneIn(2)) act();
    };
    // A call starts a detector for some events, which may find no memory.
    attempt(`${name}.${method}`, () => void object[method](event, listener));
  }

  function callMethod({ name, object }) {
    const [method, argumentsOf] = random.pick(Object.entries(kinds[name].methods));
    const values = argumentsOf(bench);
    return attempt(`${name}.${method}`, () => object[method](...values));
  }

  function close({ name, object, abort }) {
    if (random.oneIn(3)) return abort.abort();
    object.close();
    assert(object.closed, `${name} is not closed`);
    if (random.oneIn(2)) object[Symbol.dispose]();
  }

  /** Returns a call's result, if there is one. */
  function act() {
    const entry = random.pick(objects);
    const roll = entry ? random.below(100) : 0;
    if (roll < 14)
      return void create(
        random.oneIn(4) ? random.pick(['channel', 'source', 'sink']) : random.pick(chosen),
      );
    if (roll < 24) return void listen(entry);
    if (roll < 29) return void close(entry);
    if (roll < 32 && entry.name !== 'channel')
      return attempt(`${entry.name}.event`, () => entry.object.event);
    if (roll < 33) {
      const [call, options] = random.pick(tableCalls);
      return attempt(call.name, () => call(module, options));
    }
    if (roll < 34 && random.oneIn(8)) return void module.close();
    if (roll < 46) return attempt('advance', () => module.advance(random.oneIn(10) ? 300 : 20));
    const outside = outsideCalls[entry.name];
    if (outside && random.oneIn(3)) {
      const call = random.pick(outside);
      return attempt(String(call), () => call(entry.object, bench));
    }
    return callMethod(entry);
  }

  return {
    check() {
      [listenerCalls, isMaking] = [0, false];
      const outcome = act()?.code ? 'refused' : 'done';
      bench.assertSound();
      return random.oneIn(30) || isMaking ? setImmediate(outcome) : outcome;
    },
    async close() {
      await bench.close();
      // With the module gone, every call must still be answered or refused, and touch nothing.
      for (const entry of objects) {
        assert(entry.object.closed, `${entry.name} outlived its module`);
        for (let n = 0; n < 3; n++) callMethod(entry);
      }
      await bench.assertSettled();
    },
  };
}

export const sequences = { sitting: 250, open };
