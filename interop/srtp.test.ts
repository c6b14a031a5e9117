import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createSource, decodeG711, encodeG711, openModule } from '@voiceband/core';
import { startFfmpegReceiver, startPeer } from '@voiceband/testing/live';
import { tempFolder } from '@voiceband/testing/peers';
import { concat, pcm, press, silence } from '@voiceband/testing/signals';
import { td } from '@voiceband/tonedetect';
import { createVmpRx, createVmpTx, vmpFirmware } from '@voiceband/vmp';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';

const folder = tempFolder(afterAll);
const KEYS = '159D';
const SAMPLES = pcm(
  concat([...KEYS].flatMap((key) => [press(key, { durationMs: 100 }), silence(100)])),
);
const address = '127.0.0.1';

// ffmpeg has no GCM. Only under the second name does it give SRTCP the 80-bit tag that is due.
describe.each([
  ['aes-cm-128-hmac-sha1-80', 'AES_CM_128_HMAC_SHA1_80'],
  ['aes-cm-128-hmac-sha1-32', 'SRTP_AES128_CM_HMAC_SHA1_32'],
])('%s', (profile, suite) => {
  const secret = randomBytes(30);
  const srtp = { profile, masterKey: secret.subarray(0, 16), masterSalt: secret.subarray(16) };

  function open() {
    const module = openModule({ firmware: [vmpFirmware, td] });
    onTestFinished(() => module.close());
    return module;
  }

  test("ffmpeg's SRTP and SRTCP are accepted, across the wrap of the sequence number", async () => {
    const rx = createVmpRx(open(), {
      srtp,
      tones: { detectInband: true },
      jitter: { maxDelayMs: 2000 },
    });
    const { rtpPort } = await rx.ready;
    let digits = '';
    rx.on('digit', ({ digit }) => (digits += digit));
    const bye = new Promise((resolve) => rx.on('bye', resolve));
    const file = join(folder, 'keys.ul');
    writeFileSync(file, encodeG711(SAMPLES, 'ulaw'));
    const input = ['-nostdin', '-re', '-f', 'mulaw', '-ar', 8000, '-i', file, '-c:a', 'copy'];
    const stream = ['-f', 'rtp', '-seq', 65_530, '-rtpflags', 'send_bye', '-packetsize', 172];
    const keys = ['-srtp_out_suite', suite, '-srtp_out_params', secret.toString('base64')];
    const url = `srtp://${address}:${rtpPort}?localaddr=${address}`;
    const { ended } = startPeer('ffmpeg', [...input, ...stream, ...keys, url], onTestFinished);
    expect(await ended).toMatchObject({ status: 0 });
    await bye;
    rx.stop();
    await rx.wait();
    expect(digits).toBe(KEYS);
    expect(rx.counters()).toMatchObject({ forged: 0, replayed: 0, lost: 0, rtcpPackets: 2 });
  });

  test('ffmpeg decrypts every sample of ours, and our BYE', async () => {
    const file = join(folder, 'heard.sw');
    const crypto = `a=crypto:1 ${suite} inline:${secret.toString('base64')}`;
    const { port, ended } = await startFfmpegReceiver('RTP/SAVP 0', [crypto], file, onTestFinished);
    const module = open();
    const [tx, source] = [createVmpTx(module, { srtp }), createSource(module)];
    await tx.config({ destination: { address, port } });
    tx.connect(source.datafeed);
    source.write(SAMPLES);
    // ffmpeg reads RTCP first, so a BYE may overtake the last packets.
    source.write(new Int16Array(4000));
    source.once('end', () => tx.stop()).end();
    const { status, stderr } = await ended;
    expect([status, /HMAC mismatch|timed out/.test(stderr)]).toEqual([0, false]);
    const expected = Buffer.from(decodeG711(encodeG711(SAMPLES, 'ulaw'), 'ulaw').buffer);
    expect(readFileSync(file).includes(expected)).toBe(true);
  });
});
