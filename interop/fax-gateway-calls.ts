// Two spandsp fax machines, each behind a gateway, with UDPTL on a network that is only a function.
import { join } from 'node:path';
import { openModule } from '@voiceband/core';
import { faxFirmware, receiveFax, relayFax, sendFax } from '@voiceband/fax';
import { runPeer } from '@voiceband/testing/peers';
import { seeded } from '@voiceband/testing/signals';
import { direction, machineOn, PACKET } from '../packages/fax/test/audio-line';
import { plug } from '../packages/fax/test/wire';
import { Receiver } from '../packages/fmp/src/recovery/receiver';
import { Sender } from '../packages/fmp/src/recovery/sender';
import { startPiped, startSpandsp } from './fax-audio-calls';

const STEP_MS = 20;
const LONGEST_CALL_MS = 300_000;
/** Time for DCN to pass, and for the gateways to end. */
const AFTER_HANG_UP_MS = 3000;
const MESSAGE_BYTES = 2048;
/** FMP's defaults. */
const PROTECTION = { recovery: 'red', level: 3, repeats: 3, maxDatagramBytes: 1400 };
const WAITS = { reorderMs: 100, fecWaitMs: 600 };

export function buildGateway(folder) {
  const program = join(folder, 'fax-gateway-peer');
  const source = join(import.meta.dirname, 'fax-gateway-peer.c');
  runPeer('cc', ['-O2', '-o', program, source, '-lspandsp']);
  return program;
}

// A gateway's `step` takes 20 ms of audio and the items that have arrived, and returns its audio.
function startOurGateway(send) {
  const module = openModule({ firmware: faxFirmware, clock: 'manual' });
  const [line, network] = [0, 1].map(() => module.allocChannel('full-duplex'));
  const arriving = plug(network, ({ ifp }) => send(ifp));
  const [job, machine] = [relayFax(line, network), machineOn(line)];
  return {
    step(heard, items) {
      arriving.push(...items);
      return machine(heard);
    },
    finish() {
      const { result } = job;
      module.close();
      return result ?? job.result;
    },
  };
}

function startSpandspGateway(send, { gateway, folder }) {
  const { exchange, close } = startPiped(gateway, folder, [0]);
  return {
    step(heard, items) {
      const message = Buffer.alloc(MESSAGE_BYTES);
      const samples = new Int16Array(message.buffer, message.byteOffset, PACKET);
      samples.set(heard);
      let at = samples.byteLength;
      for (const { ifp, sequence } of items.filter(({ ifp }) => ifp)) {
        message.set(ifp, message.writeUInt16LE(sequence, message.writeUInt16LE(ifp.length, at)));
        at += 4 + ifp.length;
      }
      exchange(message);
      at = samples.byteLength;
      for (let length; (length = message.readUInt16LE(at)) > 0; at += 4 + length)
        send(message.subarray(at + 4, at + 4 + length));
      return samples;
    },
    finish: close,
  };
}

/** Our T.38 terminal, in the place of a gateway and its machine. */
function startOurTerminal(send, pages, { ecm, modem }) {
  const module = openModule({ firmware: faxFirmware, clock: 'manual' });
  const channel = module.allocChannel('full-duplex');
  const arriving = plug(channel, ({ ifp }) => send(ifp));
  const options = { ecm, modems: [modem] };
  const job = pages ? sendFax(channel, { pages, ...options }) : receiveFax(channel, options);
  const silence = new Int16Array(PACKET);
  const fax = {
    machine: () => silence,
    isDone: () => job.result !== undefined,
    finish: () => (module.close(), { ...job.result, ok: job.result.reason === 'finished' }),
  };
  const step = (_, items) => (arriving.push(...items), module.advance(STEP_MS), silence);
  return { fax, gateway: { step, finish() {} } };
}

/** One direction. Each datagram has a delay of its own, so some overtake others. */
function openNetwork({ delayMs, jitterMs, loss }, seed, onDatagram) {
  const random = seeded(seed);
  const arrived = [];
  let [nowMs, underWay] = [0, []];
  const receiver = new Receiver(WAITS, (item) => arrived.push(item));
  const sender = new Sender(PROTECTION, { ssrc: 0, sequence: 0, timestamp: 0 }, (datagram) => {
    onDatagram(datagram, nowMs);
    const dueMs = nowMs + delayMs + jitterMs * (2 * random() - 1);
    if (random() >= loss) underWay.push({ dueMs, datagram });
  });
  return {
    send: (ifp) => sender.send(ifp, nowMs),
    step() {
      nowMs += STEP_MS;
      underWay.sort((a, b) => a.dueMs - b.dueMs);
      for (const { dueMs, datagram } of underWay)
        if (dueMs <= nowMs) receiver.receiveUdptl(datagram, nowMs);
      underWay = underWay.filter(({ dueMs }) => dueMs > nowMs);
      for (const each of [sender, receiver]) each.advance(nowMs);
      return arrived.splice(0);
    },
  };
}

/**
 * `gateways` says whose are at the sender and at the receiver: `ours`, `spandsp`, or `none` for our
 * T.38 terminal. `onDatagram` gets all that is sent, with the time and the end, 0 or 1.
 */
export async function runRelayedCall(setting, call) {
  const { gateways, pages, ecm, modem = 'v17', polled, network, seed = 0, onDatagram } = call;
  const networks = [0, 1].map((n) =>
    openNetwork(network, 2 * seed + n + 1, (...sent) => onDatagram?.(...sent, n)),
  );
  const ends = [];
  for (const [n, whose] of gateways.entries()) {
    const start = whose === 'ours' ? startOurGateway : startSpandspGateway;
    const [{ send }, document] = [networks[n], n === 0 ? pages : undefined];
    ends.push({
      ...(whose === 'none'
        ? startOurTerminal(send, document, { ecm, modem })
        : {
            fax: await startSpandsp(setting, document, { ecm, modem, polled }),
            gateway: start(send, setting),
          }),
      incoming: networks[1 - n],
      lines: [1, 2].map((each) => direction({ law: 'ulaw' }, each)),
      audio: new Int16Array(PACKET),
    });
  }
  let endMs = LONGEST_CALL_MS;
  for (let nowMs = 0; nowMs < endMs; nowMs += STEP_MS) {
    for (const end of ends) {
      const { fax, gateway, incoming, lines, audio } = end;
      const spoken = fax.machine(lines[0](audio, audio));
      end.audio = gateway.step(lines[1](spoken, spoken), incoming.step());
    }
    if (ends[0].fax.isDone()) endMs = Math.min(endMs, nowMs + AFTER_HANG_UP_MS);
  }
  const [sender, receiver] = await Promise.all(ends.map(({ fax }) => fax.finish()));
  const relayed = (await Promise.all(ends.map(({ gateway }) => gateway.finish()))).filter(Boolean);
  const isIdentical =
    receiver.pages.length === pages.length &&
    receiver.pages.every(({ data }, n) => Buffer.compare(data, pages[n].data) === 0);
  const isComplete = sender.ok && receiver.ok && isIdentical;
  return { isComplete, bitRate: sender.bitRate, relayed };
}
