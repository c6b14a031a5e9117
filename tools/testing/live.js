// Programs that run beside a test, on loopback. Each is ended by `onDone`, such as `onTestFinished`.
import { spawn } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { MAIN } from './command.js';

/** `says(pattern)` resolves with the first match in its output, and rejects if it ends without one. */
export function startPeer(program, args, onDone, options = {}) {
  const child = spawn(program, args.map(String), options);
  onDone(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const name of Object.keys(output)) child[name].on('data', (text) => (output[name] += text));
  child.stdin.on('error', () => {});
  const ended = once(child, 'close').then(([status]) => ({ status, ...output }));
  const says = (pattern) =>
    new Promise((resolve, reject) => {
      const look = () => {
        const match = pattern.exec(output.stdout) ?? pattern.exec(output.stderr);
        if (match) resolve(match);
      };
      look();
      child.stdout.on('data', look);
      child.stderr.on('data', look);
      ended.then(
        () => reject(new Error(`${program} never said ${pattern}:\n${output.stderr}`)),
        reject,
      );
    });
  return { child, ended, says };
}

/** Starts `voiceband listen`, and resolves once it is ready on `address`. */
export async function startListening(args, onDone, options) {
  const peer = startPeer(process.execPath, [MAIN, 'listen', ...args], onDone, options);
  const [, address] = await peer.says(/listening on (\S+)\n/);
  return { ...peer, address };
}

/** Sockets on an even port and the next, as RTP and RTCP use. */
export async function bindPair() {
  for (;;) {
    const sockets = [createSocket('udp4'), createSocket('udp4')];
    const close = () => sockets.forEach((socket) => socket.close());
    try {
      await once(sockets[0].bind(0, '127.0.0.1'), 'listening');
      const { port } = sockets[0].address();
      await once(sockets[1].bind(port ^ 1, '127.0.0.1'), 'listening');
      return { rtp: sockets[port & 1], port: port & ~1, close };
    } catch (error) {
      close();
      if (error.code !== 'EADDRINUSE') throw error;
    }
  }
}

/** The first of two ports that were free a moment ago, for a peer that cannot pick its own. */
export async function freePortPair() {
  const { port, close } = await bindPair();
  close();
  return port;
}

/** Starts ffmpeg on a stream that the SDP `lines` describe. It ends at the sender's BYE. */
export async function startFfmpegReceiver(profile, lines, file, onDone) {
  const port = await freePortPair();
  const input = [
    '-protocol_whitelist',
    'pipe,udp,rtp,srtp',
    '-localaddr',
    '127.0.0.1',
    '-f',
    'sdp',
  ];
  const args = ['-nostdin', '-v', 'debug', ...input, '-i', '-', '-y', file];
  const peer = startPeer('ffmpeg', args, onDone);
  const session = ['v=0', 'o=- 0 0 IN IP4 127.0.0.1', 's=-', 'c=IN IP4 127.0.0.1', 't=0 0'];
  peer.child.stdin.end([...session, `m=audio ${port} ${profile}`, ...lines, ''].join('\r\n'));
  await peer.says(/setting jitter buffer size/);
  return { ...peer, port };
}
