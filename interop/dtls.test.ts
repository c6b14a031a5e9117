import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { join } from 'node:path';
import { openModule } from '@voiceband/core';
import {
  configDtls,
  createDtlsRx,
  createDtlsTx,
  dtlsFirmware,
  srtpKeysFromDtls,
} from '@voiceband/dtls';
import { freePortPair, startPeer } from '@voiceband/testing/live';
import { runPeer, tempFolder } from '@voiceband/testing/peers';
import { createVmpRx, createVmpTx } from '@voiceband/vmp';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';

const address = '127.0.0.1';
const folder = tempFolder(afterAll);
const [cert, key] = [join(folder, 'cert.pem'), join(folder, 'key.pem')];

beforeAll(() => {
  const newKey = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', key];
  runPeer('openssl', ['req', '-x509', ...newKey, '-subj', '/CN=test', '-out', cert]);
});

/** One end of a call, with a private socket by which its openssl reaches the DTLS endpoints. */
async function openEnd(useRtcpPort) {
  const module = openModule({ firmware: dtlsFirmware });
  const socket = createSocket('udp4').bind(0, address);
  onTestFinished(() => void [module.close(), socket.close()]);
  await once(socket, 'listening');
  const [vmp, rx, tx] = [createVmpRx(module), createDtlsRx(module), createDtlsTx(module)];
  const { rtpPort, rtcpPort } = await vmp.ready;
  configDtls(vmp, rx, { useRtcpPort });
  const end = {
    ...{ module, vmp, rx, tx, socket, opensslPort: 0 },
    rtp: { address, port: rtpPort },
    dtls: { address, port: useRtcpPort ? rtcpPort : rtpPort },
  };
  socket.on('message', (bytes, { port }) => {
    end.opensslPort = port;
    tx.sendPacket(bytes);
  });
  rx.on('packet', (bytes) => socket.send(bytes, end.opensslPort, address));
  return end;
}

async function keysOf(openssl, role) {
  const [, profile] = await openssl.says(/SRTP Extension negotiated, profile=(\w+)\n/);
  const [, hex] = await openssl.says(/Keying material: (\w+)\n/);
  return srtpKeysFromDtls({ keyingMaterial: Buffer.from(hex, 'hex'), profile, role });
}

/** Sends a digit from one end to the other, and resolves with what was heard. */
async function sendDigit(from, to, srtp, digit) {
  const tx = createVmpTx(from.module, { srtp });
  await tx.config({ destination: to.rtp, source: from.rtp });
  const heard = new Promise((resolve) => to.vmp.once('digit', resolve));
  tx.sendDigits(digit);
  return (await heard).digit;
}

test.each([
  ['SRTP_AES128_CM_SHA1_80', 60, false],
  ['SRTP_AES128_CM_SHA1_32', 60, true],
  ['SRTP_AEAD_AES_128_GCM', 56, false],
  ['SRTP_AEAD_AES_256_GCM', 88, false],
])(
  'openssl agrees on %s through the endpoints, and SRTP follows',
  async (profile, length, useRtcpPort) => {
    const [client, server] = [await openEnd(useRtcpPort), await openEnd(useRtcpPort)];
    await client.tx.config({ destination: server.dtls, source: client.dtls });
    await server.tx.config({ destination: client.dtls, source: server.dtls });

    const exporting = ['-keymatexport', 'EXTRACTOR-dtls_srtp', '-keymatexportlen', length];
    const openssl = (...args) =>
      startPeer(
        'openssl',
        [...args, '-dtls1_2', '-use_srtp', profile, ...exporting],
        onTestFinished,
      );
    server.opensslPort = await freePortPair();
    const sServer = openssl(
      's_server',
      '-accept',
      `${address}:${server.opensslPort}`,
      '-cert',
      cert,
      '-key',
      key,
    );
    await sServer.says(/ACCEPT/);
    const verify = ['-CAfile', cert, '-verify_return_error'];
    const sClient = openssl(
      's_client',
      '-connect',
      `${address}:${client.socket.address().port}`,
      ...verify,
    );

    const [clientKeys, serverKeys] = [
      await keysOf(sClient, 'client'),
      await keysOf(sServer, 'server'),
    ];
    expect(clientKeys).toEqual({ tx: serverKeys.rx, rx: serverKeys.tx });
    expect(clientKeys.tx).not.toEqual(clientKeys.rx);
    expect([client.rx.sender, server.rx.sender]).toEqual([server.dtls, client.dtls]);

    client.vmp.configSrtp(clientKeys.rx);
    server.vmp.configSrtp(serverKeys.rx);
    const heard = [
      sendDigit(client, server, clientKeys.tx, '4'),
      sendDigit(server, client, serverKeys.tx, '2'),
    ];
    expect(await Promise.all(heard)).toEqual(['4', '2']);
    for (const { vmp } of [client, server])
      expect(vmp.counters()).toMatchObject({ forged: 0, malformed: 0 });

    sClient.child.stdin.write('DTLS goes on beside SRTP\n');
    await sServer.says(/DTLS goes on beside SRTP/);
  },
);
