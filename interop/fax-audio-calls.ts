// Fax calls over an audio line between our terminals and spandsp's, in lock step.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, mkdtempSync, openSync, readSync, writeFileSync, writeSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { openModule } from '@voiceband/core';
import { faxFirmware, readPages, receiveFax, sendFax, toTiff } from '@voiceband/fax';
import { runPeer } from '@voiceband/testing/peers';
import { converse, machineOn, PACKET } from '../packages/fax/test/audio-line';

/** spandsp's bit masks, each with the modems below it. */
const MODEMS = { v27ter: 0x01, v29: 0x03, v17: 0x07 };
/** How long a receiver that missed DCN has to end by itself. */
const AFTER_HANG_UP_PACKETS = 500;

export function buildPeer(folder) {
  const program = join(folder, 'fax-audio-peer');
  const source = join(import.meta.dirname, 'fax-audio-peer.c');
  runPeer('cc', ['-O2', '-o', program, source, '-lspandsp']);
  return program;
}

/** Starts a program on two named pipes. `exchange` sends a message, and puts the reply in it. */
export function startPiped(program, folder, args) {
  const own = mkdtempSync(join(folder, 'peer-'));
  const pipes = [join(own, 'in'), join(own, 'out')];
  runPeer('mkfifo', pipes);
  const closed = once(
    spawn(program, [...pipes, ...args].map(String), { stdio: 'inherit' }),
    'close',
  );
  const [to, from] = [openSync(pipes[0], 'w'), openSync(pipes[1], 'r')];
  return {
    exchange(message) {
      writeSync(to, message);
      if (readSync(from, message) !== message.byteLength) throw new Error('The peer ended early.');
    },
    async close() {
      [to, from].forEach((pipe) => closeSync(pipe));
      await closed;
    },
  };
}

/** Starts the peer as a machine for `converse`. `word` is what it last said of its call. */
export function startPeer(program, folder, args) {
  const { exchange, close } = startPiped(program, folder, args);
  const peer = {
    word: -1,
    machine(heard) {
      const packet = new Int16Array(1 + PACKET);
      if (heard) packet.set(heard, 1);
      else packet[0] = 1;
      exchange(packet);
      peer.word = packet[0];
      return packet.subarray(1);
    },
    close,
  };
  return peer;
}

/** Starts one of our terminals, which sends if it is given pages. */
export function startOurs(pages, options) {
  const module = openModule({ firmware: faxFirmware, clock: 'manual' });
  const channel = module.allocChannel('full-duplex');
  const job = pages ? sendFax(channel, { pages, ...options }) : receiveFax(channel, options);
  const frames = [];
  job.on('frame', ({ name }) => /FCD|RCP/.test(name) || frames.push(name));
  return {
    frames,
    machine: machineOn(channel),
    isDone: () => job.result !== undefined,
    finish() {
      module.close();
      const { result } = job;
      return { ...result, ok: result.reason === 'finished', frames: frames.join(' ') };
    },
  };
}

export async function startSpandsp({ program, folder }, pages, { ecm, modem, polled = false }) {
  const file = join(mkdtempSync(join(folder, 'fax-')), 'fax.tif');
  writeFileSync(file, pages ? await toTiff(pages) : '');
  const sends = Boolean(pages);
  const args = ['fax', Number(sends), Number(sends !== polled), Number(ecm), MODEMS[modem], file];
  const peer = startPeer(program, folder, args);
  return {
    machine: peer.machine,
    isDone: () => peer.word >= 0,
    async finish() {
      await peer.close();
      const received = await readFile(file)
        .then(readPages)
        .catch(() => []);
      return { ok: peer.word > 0, bitRate: peer.word, pages: received };
    },
  };
}

/** Loses some packets in every half second of the first training checks, once they are under way. */
function spoiling({ frames }, checks, packets) {
  let [runPackets, pauses] = [0, 0];
  return (packet) => {
    if (frames.at(-1) !== 'DCS') pauses = 0;
    else if (!packet.some(Boolean) && runPackets > 0) pauses++;
    runPackets = packet.some(Boolean) ? runPackets + 1 : 0;
    const isEarly = frames.filter((name) => name === 'FTT').length < checks;
    return isEarly && pauses > 0 && runPackets >= 25 && runPackets % 25 < packets;
  };
}

/**
 * Runs a call. `from` and `to` are `ours` or `spandsp`, `modem` is the best that either may use, and
 * the rest describes the line. It is complete if the sender reports success and no pixel differs;
 * our receiver must report success too. `onHeard` gets each packet that reaches the sender, 0, or the
 * receiver, 1.
 */
export async function runCall(setting, call) {
  const { from, to, pages, ecm = true, modem = 'v17', spoiledChecks, onHeard, ...line } = call;
  const names = Object.keys(MODEMS);
  const modems = names.slice(0, names.indexOf(modem) + 1);
  const start = (who, document) =>
    who === 'ours'
      ? startOurs(document, { ecm, modems })
      : startSpandsp(setting, document, { ecm, modem });
  const ends = [await start(from, pages), await start(to)];
  if (spoiledChecks) {
    // We forgive one lost packet, and after five spandsp would reply before the check is over.
    const [ours, packets] = from === 'ours' ? [ends[0], 1] : [ends[1], 5];
    line.forward = { isLost: spoiling(ours, spoiledChecks, packets) };
  }
  let packetsLeft = AFTER_HANG_UP_PACKETS;
  const isOver = () => ends[0].isDone() && (ends[1].isDone() || packetsLeft-- === 0);
  const machines = ends.map(({ machine }, n) => (heard) => {
    onHeard?.(heard, n);
    return machine(heard);
  });
  converse(...machines, isOver, line);
  const [sender, receiver] = await Promise.all(ends.map((end) => end.finish()));
  const isIdentical =
    receiver.pages.length === pages.length &&
    receiver.pages.every(({ data }, n) => Buffer.compare(data, pages[n].data) === 0);
  const { reason, frames } = from === 'ours' ? sender : receiver;
  const isComplete = sender.ok && (receiver.ok || to === 'spandsp') && isIdentical;
  return { isComplete, bitRate: sender.bitRate, reason, frames };
}
