import assert from 'node:assert/strict';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { createSink, createSource, openModule } from '@voiceband/core';
import { createPath } from '@voiceband/paths';
import { listenFor } from '@voiceband/tonedetect';
import { generateDigits } from '@voiceband/tones';
import { assertFinite, refusal } from '../lib/checks.js';
import { guardMemory } from '../lib/guarded-memory.js';
import { firmware } from './kinds.js';

const SIGNAL = generateDigits('159D', { digitMs: 60, gapMs: 40 });

/** A neighbour that shares the module's kernels, and keeps a digest of its output. */
function addCanary(module) {
  const [source, path, sink] = [
    createSource(module),
    createPath(module),
    createSink(module, { sampleRate: 16000 }),
  ];
  const channel = module.allocChannel('input');
  const canary = { datafeed: source.datafeed, epochs: 0, digest: 0 };
  const add = (value) => (canary.digest = (Math.imul(canary.digest, 31) + value) | 0);
  path.connect(source.datafeed);
  path.agc();
  path.delay({ delaySamples: 100 });
  sink.connect(path.datafeed);
  channel.connect(path.datafeed);
  listenFor(channel, { digits: true }).on('digit', ({ digit, startMs }) =>
    add(digit.charCodeAt(0) + 8 * startMs),
  );
  source.write(SIGNAL);
  sink.on('data', (samples) => {
    for (const sample of samples) add(sample);
    canary.epochs++;
    if (!source.closed && source.bufferedMs < 40) source.write(SIGNAL);
  });
  return canary;
}

const alone = {};

/** What the canary's digest is after so many epochs with no neighbours. */
function digestAlone(epochMs, epochs) {
  if (!alone[epochMs]) {
    const module = openModule({ firmware, clock: 'manual', epochMs });
    alone[epochMs] = { module, canary: addCanary(module), digests: [0] };
  }
  const { module, canary, digests } = alone[epochMs];
  while (digests.length <= epochs) {
    module.advance(epochMs);
    digests.push(canary.digest);
  }
  return digests[epochs];
}

/** A loopback socket that takes whatever is sent to it, and holds no process open. */
async function openPeer() {
  const socket = createSocket('udp4').unref();
  await once(socket.bind(0, '127.0.0.1'), 'listening');
  return {
    peer: { address: '127.0.0.1', port: socket.address().port },
    close: () => socket.close(),
  };
}

/** A module under watch: its memory, its errors, every promise, and a canary's output. */
export async function openBench(random, { isGuarded = true, ...options } = {}) {
  const module = openModule({ firmware, clock: 'manual', ...options });
  const assertMemory = isGuarded ? guardMemory(module) : () => {};
  const canary = addCanary(module);
  const { peer, close: closePeer } = await openPeer();
  const faults = [];
  const pending = new Set();

  function judge(error) {
    try {
      return error?.name === 'AbortError' ? 'aborted' : refusal(error);
    } catch (fault) {
      faults.push(fault);
    }
  }
  module.on('error', judge);

  const bench = {
    ...{ module, random, peer, judge, feed: () => canary.datafeed },
    /** Makes a call, and gives `{ value }`, or the `code` and `message` of its refusal. */
    attempt(name, call) {
      try {
        const value = call();
        assertFinite(value);
        if (typeof value?.then === 'function') {
          const entry = { name };
          pending.add(entry);
          Promise.resolve(value)
            .then(assertFinite)
            .catch(judge)
            .finally(() => pending.delete(entry));
        }
        return { value };
      } catch (error) {
        return { code: judge(error), message: error.message };
      }
    },
    assertSound() {
      if (faults.length > 0) throw faults[0];
    },
    async assertSettled() {
      // A socket that was being bound needs a few turns to say so.
      for (let turn = 0; turn < 50 && (turn === 0 || pending.size > 0); turn++)
        await setImmediate();
      bench.assertSound();
      for (const { name } of pending) assert.fail(`a promise of ${name} was never settled`);
      assertMemory();
    },
    async close() {
      const epochs = module.timeMs / module.epochMs;
      const wasOpen = !module.closed;
      module.close();
      await bench.assertSettled().finally(closePeer);
      if (wasOpen) assert.equal(canary.epochs, epochs, 'the canary missed an epoch');
      const expected = digestAlone(module.epochMs, canary.epochs);
      assert.equal(canary.digest, expected, "the canary's output changed");
    },
  };
  return bench;
}
