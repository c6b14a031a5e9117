import { hostOf, openModule, parseOptions } from '@voiceband/core';
import { bindUdp, openUdpSender, udpOption } from '@voiceband/core/node';
import { expect, onTestFinished, test, vi } from 'vitest';

const address = '127.0.0.1';
const ignore = () => {};

function newScope() {
  const module = openModule({ clock: 'manual' });
  onTestFinished(() => module.close());
  return hostOf(module, 'test').scope;
}

async function listen(scope, binding = { address }) {
  const heard = [];
  const [{ port }] = await bindUdp(scope, 'rx', binding, (bytes, from) =>
    heard.push([bytes[0], from.port]),
  );
  return { at: { address: binding.address, port }, heard };
}

test('addresses are numbers, and IPv6 takes its short form', () => {
  const parse = (value) => parseOptions('call', udpOption.localAddress(), value);
  expect([parse(undefined), parse('0:0:0:0:0:0:0:1'), parse('FE80::0:1%lo')]).toEqual([
    address,
    '::1',
    'fe80::1%lo',
  ]);
  for (const bad of ['localhost', '', ' 127.0.0.1', '127.0.0.256', '[::1]', 5]) {
    expect(() => parse(bad)).toThrow('expected an IPv4 or IPv6 address in numbers');
  }
});

test('a pair is an even port and the next, and a full range says so', async () => {
  const scope = newScope();
  const first = scope.child();
  const [rtp, rtcp] = await bindUdp(first, 'rx', { address }, ignore, ignore);
  expect([rtp.port % 2, rtcp.port]).toEqual([0, rtp.port + 1]);
  const binding = { address, portRange: { min: rtp.port - 1, max: rtp.port + 2 } };
  await expect(bindUdp(newScope(), 'rx', binding, ignore, ignore)).rejects.toThrow('no free pair');
  first.close();
  expect((await bindUdp(scope, 'rx', binding, ignore, ignore))[0].port).toBe(rtp.port);
});

test('a port in use is named, on this module or another', async () => {
  const scope = newScope();
  const { at } = await listen(scope);
  const message = `cannot bind 127.0.0.1:${at.port}: the port is in use`;
  await expect(listen(scope, at)).rejects.toThrow(message);
  const route = { destination: at, source: at };
  await expect(openUdpSender(newScope(), 'tx', route)).rejects.toThrow(message);
});

test.each(['127.0.0.1', '::1'])(
  'on %s a sender shares a socket and outlives it',
  async (address) => {
    const scope = newScope();
    const [rxScope, txScope] = [scope.child(), scope.child()];
    const [near, far] = [await listen(rxScope, { address }), await listen(scope, { address })];
    const route = { destination: far.at, source: { port: near.at.port } };
    const sender = await openUdpSender(txScope, 'tx', route);
    sender.send(Uint8Array.of(1));
    rxScope.close();
    sender.send(Uint8Array.of(2));
    await vi.waitFor(() => expect(far.heard).toEqual([1, 2].map((n) => [n, near.at.port])));
    txScope.close();
    expect(sender.send(Uint8Array.of(3))).toBe(false);
    await listen(newScope(), near.at);
  },
);

test('an unreachable peer and an overlong datagram are counted', async () => {
  const scope = newScope();
  const gone = scope.child();
  const { at } = await listen(gone);
  const sender = await openUdpSender(scope, 'tx', { destination: at });
  sender.send(new Uint8Array(70000));
  await vi.waitFor(() => expect(sender.lastError.message).toMatch('the packet is too long'));
  gone.close();
  await vi.waitFor(() => {
    sender.send(Uint8Array.of(1));
    expect(sender.lastError.message).toMatch('nothing listens on that port');
  });
});

test('what an epoch sends comes in order, however much, and even if the sender closes at once', async () => {
  const module = openModule({ clock: 'manual' });
  const { scope } = hostOf(module, 'test');
  const far = [await listen(newScope()), await listen(newScope())];
  const senders = await Promise.all(
    far.map(({ at }) => openUdpSender(scope, 'tx', { destination: at })),
  );
  const numbers = Array.from({ length: 140 }, (_, n) => n);
  const send = (n) => senders.forEach((sender) => sender.send(Uint8Array.of(n)));
  scope.addTask({ run: () => numbers.slice(0, -1).forEach(send) });
  module.advance(20);
  send(numbers.at(-1));
  module.close();
  await vi.waitFor(() => {
    for (const { heard } of far) expect(heard.map(([n]) => n)).toEqual(numbers);
  });
});

test('closing during the bind rejects', async () => {
  const scope = newScope();
  const binding = listen(scope);
  scope.close();
  await expect(binding).rejects.toMatchObject({ code: 'ERR_SM_NO_SUCH_CHANNEL' });
});
