import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import { openModule } from '@voiceband/core';
import { formatUdpAddress, type UdpAddress } from '@voiceband/core/node';
import {
  createFmpRx,
  createFmpTx,
  type FecOrder,
  fmpFirmware,
  type FmpRx,
  type FmpTx,
} from '@voiceband/fmp';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { addExamples, integerFrom } from '../../define';
import { BAD_INPUT, Failure, messageOf, usageError } from '../../errors';
import { complain, print } from '../../terminal/output';
import { describeCounters } from './wording';

interface Flags {
  listen: UdpAddress;
  to: UdpAddress;
  recovery: 'red' | 'fec';
  level: number;
  fecOrder?: FecOrder;
  maxDatagram: number;
}

/** With 3 packets in each entry, more would reach further back than FEC may. */
const HIGHEST_FEC_LEVEL = 21;

const addressFrom =
  (lowestPort: number) =>
  (text: string): UdpAddress => {
    const [, ipv6, other, digits] = /^(?:\[(.+)\]|([\w.-]+)):(\d+)$/.exec(text.trim()) ?? [];
    const port = Number(digits);
    const isValid = ipv6 ? isIP(ipv6) === 6 : isIP(other) === 4 || /[a-z]/i.test(other);
    if (isValid && port >= lowestPort && port <= 65535) return { address: ipv6 ?? other, port };
    throw new InvalidArgumentError(
      `Expected ADDR:PORT, such as 127.0.0.1:4000 or [::1]:4000, with a port from ${lowestPort} to 65535.`,
    );
  };

async function resolve({ address: name, port }: UdpAddress): Promise<UdpAddress> {
  const { address } = await lookup(name, { order: 'ipv4first' }).catch((cause: unknown) => {
    throw new Failure(BAD_INPUT, `${name}: no address was found for this name`, { cause });
  });
  return { address, port };
}

function printCounters({ counters: received }: FmpRx, { counters: sent }: FmpTx): void {
  void print([
    `in:  ${received.datagrams} datagrams, ${describeCounters(received)}, ${received.strangers} from strangers`,
    `out: ${sent.sent} packets, ${sent.repeated} repeats, ${sent.shed} with less recovery, ${sent.oversized} oversized, ${sent.failed} failed`,
  ]);
}

async function relay(flags: Flags): Promise<void> {
  const { recovery, level, fecOrder, maxDatagram } = flags;
  if (fecOrder && recovery !== 'fec') throw usageError('--fec-order needs --recovery fec');
  if (recovery === 'fec' && level > HIGHEST_FEC_LEVEL) {
    throw usageError(`--level is ${level}; with FEC it may be ${HIGHEST_FEC_LEVEL} at most`);
  }
  const [listen, destination] = await Promise.all([resolve(flags.listen), resolve(flags.to)]);
  if (formatUdpAddress(listen) === formatUdpAddress(destination)) {
    throw usageError('--to is the same as --listen, so the relay would only hear itself');
  }
  // A packet waits for the next epoch, so the shorter one halves the delay.
  const module = openModule({ firmware: fmpFirmware, epochMs: 10 });
  try {
    const tx = createFmpTx(module);
    await tx.config({
      destination,
      recovery,
      recoveryLevel: level,
      fecOrder,
      maxDatagramBytes: maxDatagram,
    });
    const rx = createFmpRx(module, listen);
    tx.connect(rx.datafeed);
    const local = await rx.ready;
    rx.on('source', (source) => complain(`receiving from ${formatUdpAddress(source)}`));
    rx.on('lost', ({ sequence, count }) =>
      complain(`warning: lost ${count} from sequence ${sequence} on`),
    );
    process.once('exit', () => printCounters(rx, tx));
    complain(
      `ready: listening on ${formatUdpAddress(local)}, relaying to ${formatUdpAddress(destination)} (${recovery}, level ${level})`,
    );
    await Promise.race([rx.wait(), tx.wait()]);
  } catch (cause) {
    // The library's errors begin with the name of its call, which means nothing here.
    throw new Failure(BAD_INPUT, messageOf(cause).replace(/^[\w.]+: /, ''), { cause });
  } finally {
    module.close();
  }
}

export function define(command: Command): void {
  command
    .description(
      'Repair one direction of a T.38 call, put it in order and send it on. Ctrl-C ends it and prints its counters.',
    )
    .requiredOption(
      '--listen <addr:port>',
      'where UDPTL arrives; port 0 picks a free one',
      addressFrom(0),
    )
    .requiredOption('--to <addr:port>', 'where to send it', addressFrom(1))
    .addOption(
      new Option('--recovery <type>', 'how to protect what it sends')
        .choices(['red', 'fec'])
        .default('red'),
    )
    .option(
      '--level <n>',
      'earlier packets, or FEC entries, in each datagram',
      integerFrom(0, 255),
      3,
    )
    .addOption(
      new Option('--fec-order <order>', 'the order of FEC entries (default: "asterisk")').choices([
        'asterisk',
        'annex-c',
      ]),
    )
    .option(
      '--max-datagram <bytes>',
      'the size to which recovery data gives way',
      integerFrom(16, 65507),
      1400,
    )
    .action(relay);
  addExamples(command, [
    't38 relay --listen 127.0.0.1:4000 --to 127.0.0.1:4002',
    "t38 relay --listen 0.0.0.0:4000 --to '[::1]:4002' --recovery fec --level 2",
  ]);
}
