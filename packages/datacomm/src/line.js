// The calls that address a whole channel.
import { badParameter, parseOptions, portOf, VoicebandError } from '@voiceband/core';
import * as z from 'zod';
import { partOf } from './parts';
import { configSchema, lazy } from './settings';
import { DataTransmitter } from './tx/transmitter';
const configured = new WeakMap();
/** The halves that a channel's protocols still hold. */
export function halvesOf(channel, call) {
    portOf(channel, call);
    const { tx } = configured.get(channel) ?? {};
    return { tx: tx?.closed ? undefined : tx };
}
export function requireHalves(channel, call) {
    const halves = halvesOf(channel, call);
    if (halves.tx)
        return halves;
    const message = `${call}: the channel has no protocol; call configDatacomm first`;
    throw new VoicebandError('ERR_SM_WRONG_CHANNEL_STATE', message);
}
/**
 * Gives a channel's output half to a protocol. Counterpart of `smdc_channel_config`.
 *
 * @throws `ERR_SM_NO_SUCH_FIRMWARE`, or `ERR_SM_WRONG_CHANNEL_STATE` if the half is in use.
 */
export function configDatacomm(channel, config) {
    const call = 'configDatacomm';
    const port = portOf(channel, call);
    const settings = parseOptions(call, configSchema(), config);
    settings.signal?.throwIfAborted();
    const halves = halvesOf(channel, call);
    configured.set(channel, halves);
    switch (settings.protocol) {
        case 'fsk-tx':
        case 'tty-tx':
        case 'raw-tx':
            port.assertFree('output', call);
            return (halves.tx = new DataTransmitter(port, settings));
        default:
            throw badParameter(call, 'protocol', settings.protocol, 'one that sends');
    }
}
/** The commands of modems that this package does not have. */
const FOREIGN = ['set-aux', 'suspend', 'resume', 'resume-monitor-carrier', 'retrain'];
const controlSchema = lazy(() => z.discriminatedUnion('command', [
    z.strictObject({
        command: z.enum([
            'assert-rts',
            'unassert-rts',
            'disconnect',
            'initiator-connect',
            'responder-connect',
        ]),
    }),
    z.strictObject({
        command: z.literal('set-prefix-suffix'),
        prefix: z.unknown().default(''),
        suffix: z.unknown().default(''),
    }),
]));
/**
 * Controls a channel's carrier. Counterpart of `smdc_line_control`.
 *
 * @throws `ERR_SM_BAD_PARAMETER` for a command that the channel's protocols lack.
 */
export function lineControl(channel, options) {
    const call = 'lineControl';
    const { tx } = requireHalves(channel, call);
    const name = options?.command;
    if (FOREIGN.some((each) => each === name)) {
        throw badParameter(call, 'command', name, 'one that FSK, TTY or raw has');
    }
    const control = parseOptions(call, controlSchema(), options);
    if (control.command === 'initiator-connect' || control.command === 'responder-connect')
        return;
    if (control.command === 'disconnect') {
        tx?.control({ command: 'finish' });
        return;
    }
    if (tx === undefined || tx.protocol === 'raw-tx') {
        const expected = 'one that this channel has: it sends no FSK or TTY';
        throw badParameter(call, 'command', control.command, expected);
    }
    const { host } = portOf(channel, call);
    if (control.command === 'set-prefix-suffix') {
        const parse = partOf(host, 'prefsuf', call);
        const prefix = parse(call, 'prefix', control.prefix);
        tx.sequencer.suffix = parse(call, 'suffix', control.suffix);
        tx.sequencer.prefix = prefix;
    }
    else if (tx.isFinishing && control.command === 'assert-rts') {
        throw new VoicebandError('ERR_SM_WRONG_CHANNEL_STATE', `${call}: the transmitter is finishing`);
    }
    else {
        tx.sequencer.holdsCarrier = control.command === 'assert-rts';
        host.keepAlive();
    }
}
/**
 * Returns the state of a channel's line, and frees each half that has finished. A half with no
 * protocol reads `no-carrier` or `silent`. Counterpart of `smdc_line_status`.
 */
export function lineStatus(channel) {
    const halves = halvesOf(channel, 'lineStatus');
    for (const half of [halves.tx])
        if (half?.isFinished)
            half.close();
    const { tx } = halvesOf(channel, 'lineStatus');
    const phase = tx?.sequencer.phase ?? 'silent';
    const waitingPhase = tx?.bufferedOctets ? 'sending-carrier' : 'silent';
    return {
        link: tx?.isFinishing ? 'disconnecting' : tx ? 'connected' : 'not-connected',
        rx: 'no-carrier',
        tx: phase === 'data' ? 'sending-data' : phase === 'silent' ? waitingPhase : 'sending-carrier',
        clearToSend: phase === 'data' || phase === 'idle',
    };
}
/** Stops each half that has a protocol, at once. Counterpart of `smdc_stop`. */
export function stopDatacomm(channel) {
    const { tx } = requireHalves(channel, 'stopDatacomm');
    tx?.stop();
}
