// A receiver on the manual clock, and packets built with none of the package's own code.
import { amrFirmware } from '@voiceband/amr';
import { createSink, createSource, encodeG711, openModule } from '@voiceband/core';
import { concat, pcm } from '@voiceband/testing/signals';
import { listenFor, td } from '@voiceband/tonedetect';
import { createVmpRx, createVmpTx, vmpFirmware } from '@voiceband/vmp';
import { onTestFinished } from 'vitest';

export const FAR_END = { address: '127.0.0.1', port: 4000 };

export function newModule(options = {}) {
  const firmware = [vmpFirmware, td, amrFirmware];
  const module = openModule({ firmware, clock: 'manual', ...options });
  const errors = [];
  module.on('error', (error) => errors.push(error));
  onTestFinished(() => {
    module.close();
    if (errors.length > 0) throw errors[0];
  });
  return module;
}

export function bytesOf({ type = 0, marker = false, sequence, timestamp, ssrc = 1, payload }) {
  const header = Buffer.alloc(12);
  header.set([0x80, type | (marker ? 0x80 : 0)]);
  header.writeUInt16BE(sequence & 0xffff, 2);
  header.writeUInt32BE(timestamp >>> 0, 4);
  header.writeUInt32BE(ssrc, 8);
  return Buffer.concat([header, Buffer.from(payload)]);
}

export function fieldsOf(datagram) {
  const bytes = Buffer.from(datagram);
  return {
    type: bytes[1] & 0x7f,
    marker: bytes[1] > 0x7f,
    sequence: bytes.readUInt16BE(2),
    timestamp: bytes.readUInt32BE(4),
    ssrc: bytes.readUInt32BE(8),
    payload: bytes.subarray(12),
  };
}

/** PCMU packets, each with the time `atMs` at which it arrives. */
export function audioPackets(
  signal,
  { packetMs = 20, startMs = 0, sequence = 0, timestamp = 8 * startMs, ...rest } = {},
) {
  const codes = encodeG711(pcm(signal), 'ulaw');
  const length = 8 * packetMs;
  return Array.from({ length: Math.ceil(codes.length / length) }, (_, n) => ({
    atMs: startMs + n * packetMs,
    sequence: sequence + n,
    timestamp: timestamp + n * length,
    payload: codes.subarray(n * length, (n + 1) * length),
    ...rest,
  }));
}

/** The packets of one press as RFC 4733 asks for them: updates, then the end three times. */
export function eventPackets(code, options = {}) {
  const { startMs = 0, durationMs = 100, volume = 10, perMs = 8, stepMs = 20 } = options;
  const { sequence = startMs / 20, timestamp = perMs * startMs, ...rest } = options;
  return Array.from({ length: Math.ceil(durationMs / stepMs) + 2 }, (_, n) => {
    const duration = perMs * Math.min(durationMs, stepMs * (n + 1));
    const end = stepMs * (n + 1) >= durationMs;
    const payload = [code, volume | (end ? 0x80 : 0), duration >> 8, duration & 0xff];
    return {
      atMs: startMs + n * stepMs,
      type: 101,
      marker: n === 0,
      sequence: sequence + n,
      timestamp,
      payload,
      end,
      ...rest,
    };
  });
}

export function collect(emitter, name) {
  const values = [];
  emitter.on(name, (value) => values.push(value));
  return values;
}

/** Watches a receiver: its own digits, those that a channel hears on its datafeed, and its audio. */
export function watch(module, rx) {
  const channel = module.allocChannel('input');
  channel.connect(rx.datafeed);
  const sink = createSink(module, { sampleRate: rx.datafeed.sampleRate });
  sink.connect(rx.datafeed);
  const chunks = [];
  sink.on('data', (samples) => chunks.push(samples.slice()));
  const [digits, heard] = [
    collect(rx, 'digit'),
    collect(listenFor(channel, { digits: true }), 'digit'),
  ];
  const keys = () => [digits, heard].map((list) => list.map(({ digit }) => digit).join(''));
  return { module, rx, digits, heard, keys, audio: () => concat(chunks) };
}

export function newReceiver(options = {}, moduleOptions = {}) {
  const module = newModule(moduleOptions);
  return watch(module, createVmpRx(module, { bind: false, ...options }));
}

/** Gives a receiver packets at their times, and then lets it run on. */
export function receive(packets, options = {}, { tailMs = 1600, ...moduleOptions } = {}) {
  const rig = newReceiver(options, moduleOptions);
  deliver(rig, packets, tailMs);
  return rig;
}

export function deliver({ module, rx }, packets, tailMs = 0) {
  for (const packet of packets.toSorted((a, b) => a.atMs - b.atMs)) {
    while (module.timeMs + module.epochMs <= packet.atMs) module.advance(module.epochMs);
    rx.inject(packet.bytes ?? bytesOf(packet), packet.from ?? FAR_END);
  }
  module.advance(tailMs);
}

/** A transmitter with no socket. `play` sends a signal through it. */
export function newTransmitter(options = {}, module = newModule()) {
  const tx = createVmpTx(module, options);
  const sampleRate = options.sampleRate ?? 8000;
  const source = createSource(module, { sampleRate });
  tx.connect(source.datafeed);
  const [packets, rtcp] = [[], []];
  tx.on('datagram', ({ bytes, isRtcp }) => {
    if (isRtcp) rtcp.push(bytes);
    else packets.push({ ...fieldsOf(bytes), bytes, atMs: module.timeMs });
  });
  function play(signal) {
    const length = sampleRate / 50;
    for (let at = 0; at < signal.length; at += length) {
      source.write(pcm(signal.subarray(at, at + length)));
      module.advance(20);
    }
  }
  return { module, tx, packets, rtcp, play };
}

/** How far a signal stands above its difference from a copy that starts `lag` samples late. */
export function snrDb(signal, copy, lag = 0) {
  let [energy, error] = [0, 1e-9];
  signal.forEach((sample, n) => {
    energy += sample ** 2;
    error += (sample - copy[n + lag]) ** 2;
  });
  return 10 * Math.log10(energy / error);
}
