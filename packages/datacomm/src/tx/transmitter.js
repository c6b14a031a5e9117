import { badParameter, LevelEvent, option, parseOptions, VoicebandError, } from '@voiceband/core';
import * as z from 'zod';
import { assertBaudot } from '../encodings/baudot';
import { DataHalf } from '../half';
import { lazy } from '../settings';
import { encoderFor, planTx } from './plan';
import { Sequencer } from './sequencer';
const RESERVED = ['notify-on-empty', 'no-notify-on-empty'];
const controlSchema = lazy(() => z.discriminatedUnion('command', [
    z.strictObject({ command: z.enum(['discard', 'finish']) }),
    z.strictObject({ command: z.literal('notify-on-capacity'), capacityOctets: z.number() }),
]));
const writeSchema = lazy(() => z.strictObject({ blocking: z.boolean().optional(), signal: option.signal() }));
/** The output half of a data channel. Get one from {@link configDatacomm}. */
export class DataTransmitter extends DataHalf {
    /** The protocol that it sends. */
    protocol;
    /** @internal */
    sequencer;
    #plan;
    #output;
    #threshold = 1;
    #isFinishing = false;
    #unread = undefined;
    /** The space that the first blocked write needs. */
    #neededOctets = 0;
    #unblocked = new LevelEvent(() => !this.#takesData || this.#hasRoomForBlockedWrite());
    #lastBlockedWrite;
    /** @internal */
    constructor(port, settings) {
        const plan = planTx(port.host, settings);
        const output = port.output('configDatacomm');
        super(port, ['underrun', 'empty']);
        this.protocol = settings.protocol;
        this.#plan = plan;
        this.#output = output;
        this.sequencer = new Sequencer(plan.encoder, settings.bufferOctets, {
            ranDry: () => this.#ranDry(),
        });
        Object.assign(this.sequencer, plan.line);
        this.start(port, 'output', { outputs: [output], run: this.#run }, settings.signal);
    }
    /** The octets that are waiting. The character or frame that is on the line is not among them. */
    get bufferedOctets() {
        return this.sequencer.octets.length;
    }
    /** @internal */
    get isFinishing() {
        return this.#isFinishing;
    }
    write(data, options) {
        const { blocking, signal } = options ? parseOptions('tx.write', writeSchema(), options) : {};
        if (blocking)
            return this.#writeInTurn(data, signal);
        const octets = this.#check(data);
        return this.#unread === 'underrun' || this.#lastBlockedWrite ? 0 : this.#take(octets);
    }
    /**
     * Discards, finishes or sets the threshold. Counterpart of `smdc_tx_control`.
     *
     * @throws `ERR_SM_NOT_IMPLEMENTED` for the reserved `notify-on-empty` and `no-notify-on-empty`.
     */
    control(options) {
        const call = 'tx.control';
        this.assertHeld(call);
        const name = options?.command;
        if (RESERVED.includes(name)) {
            const message = `${call}: the command ${name} is reserved; listen for the empty event instead`;
            throw new VoicebandError('ERR_SM_NOT_IMPLEMENTED', message);
        }
        const control = parseOptions(call, controlSchema(), options);
        if (control.command === 'notify-on-capacity') {
            const { limit } = this.sequencer.octets;
            const range = z.object({ capacityOctets: option.integer(-limit, limit) });
            this.#threshold = parseOptions(call, range, control).capacityOctets;
        }
        else if (control.command === 'discard') {
            this.sequencer.discard();
        }
        else {
            this.#isFinishing = true;
            this.sequencer.holdsCarrier = false;
            this.host.keepAlive();
        }
        this.refresh();
    }
    /**
     * Returns its state. `finished` is given once, and frees the half. Counterpart of `smdc_tx_status`.
     *
     * @throws `ERR_SM_WRONG_CHANNEL_STATE` once `finished` has been reported.
     */
    status() {
        this.assertHeld('tx.status');
        const unread = this.#unread;
        this.#unread = undefined;
        if (unread === 'underrun')
            return { status: unread };
        if (this.result !== undefined) {
            this.reportFinished();
            return { status: 'finished' };
        }
        if (this.#isFinishing)
            return { status: 'finishing' };
        if (!this.#hasCapacity())
            return { status: 'no-capacity' };
        return { status: unread ?? 'has-capacity', capacityOctets: this.sequencer.octets.space };
    }
    /**
     * Changes the encoding, for the data that is written next. Counterpart of `smdc_tx_encoding`.
     *
     * @throws `ERR_SM_WRONG_CHANNEL_STATE` while data is waiting.
     */
    setEncoding(encoding) {
        const call = 'tx.setEncoding';
        this.assertHeld(call);
        const encoder = encoderFor(this.host, call, this.protocol, encoding);
        if (this.bufferedOctets > 0 || this.#lastBlockedWrite) {
            const message = `${call}: data is still waiting to be sent in the old encoding`;
            throw new VoicebandError('ERR_SM_WRONG_CHANNEL_STATE', message);
        }
        this.sequencer.encoder = encoder;
    }
    /** @internal */
    isReady() {
        if (this.#unread === 'underrun')
            return true;
        return this.#threshold !== 0 && !this.#isFinishing && this.#hasCapacity();
    }
    /** @internal */
    isDrained() {
        return true;
    }
    /** @internal */
    refresh() {
        super.refresh();
        this.#unblocked.refresh();
    }
    get #takesData() {
        return !this.#isFinishing && this.result === undefined;
    }
    #hasCapacity() {
        const { space, length } = this.sequencer.octets;
        const least = this.sequencer.encoder.unit === 2 ? 2 : 1;
        return (space >= Math.max(least, this.#threshold) &&
            (this.#threshold >= 0 || length <= -this.#threshold));
    }
    #hasRoomForBlockedWrite() {
        return this.#unread === 'underrun' || this.sequencer.octets.space >= this.#neededOctets;
    }
    #check(data) {
        const call = 'tx.write';
        if (!this.#takesData) {
            const message = `${call}: no data may follow ${this.#isFinishing ? 'finish' : 'stop'}`;
            throw new VoicebandError('ERR_SM_WRONG_CHANNEL_STATE', message);
        }
        const octets = typeof data === 'string' ? new TextEncoder().encode(data) : data;
        if (!ArrayBuffer.isView(octets) || octets.BYTES_PER_ELEMENT !== 1) {
            throw badParameter(call, 'data', data, 'a Uint8Array or a string');
        }
        const { unit } = this.sequencer.encoder;
        const { limit } = this.sequencer.octets;
        if (unit === 'frame' ? octets.length > limit : octets.length % unit !== 0) {
            const expected = unit === 2 ? 'two for each character' : `a frame of at most ${limit}`;
            const message = `${call}: data has ${octets.length} octets; expected ${expected}`;
            throw new VoicebandError('ERR_SM_BAD_DATA_LENGTH', message);
        }
        if (this.protocol === 'tty-tx')
            assertBaudot(call, octets);
        return octets;
    }
    #take(data) {
        const { octets, frameLengths, encoder } = this.sequencer;
        const unit = encoder.unit === 'frame' ? data.length : encoder.unit;
        const count = Math.min(data.length, octets.space - (octets.space % unit));
        if (!(count > 0))
            return 0;
        for (let n = 0; n < count; n++)
            octets.push(data[n]);
        if (encoder.unit === 'frame')
            frameLengths.push(count);
        this.#unread = undefined;
        this.host.keepAlive();
        return count;
    }
    async #writeInTurn(data, signal) {
        const octets = Uint8Array.from(this.#check(data));
        const earlier = this.#lastBlockedWrite;
        const write = () => this.#writeAll(octets, signal);
        if (!earlier && octets.length <= this.sequencer.octets.space)
            return write();
        const mine = earlier ? earlier.then(write, write) : write();
        this.#lastBlockedWrite = mine;
        try {
            return await mine;
        }
        finally {
            if (this.#lastBlockedWrite === mine)
                this.#lastBlockedWrite = undefined;
        }
    }
    async #writeAll(data, signal) {
        signal?.throwIfAborted();
        for (let done = 0;; await this.#unblocked.wait(signal && { signal })) {
            if (!this.#takesData || this.#unread === 'underrun') {
                const cause = this.#takesData
                    ? 'status() has an underrun to give'
                    : 'it takes no more data';
                const message = `tx.write: the transmitter took ${done} of ${data.length} octets, and ${cause}`;
                throw new VoicebandError('ERR_SM_WRONG_CHANNEL_STATE', message);
            }
            done += this.#take(data.subarray(done));
            if (done === data.length)
                return done;
            const { unit } = this.sequencer.encoder;
            this.#neededOctets = unit === 'frame' ? data.length : unit;
        }
    }
    #ranDry() {
        if (this.#isFinishing)
            return;
        if (this.sequencer.encoder.underruns) {
            if (!this.emit('underrun', undefined))
                this.#unread = 'underrun';
        }
        else if (this.protocol !== 'raw-tx' && !this.emit('empty', undefined)) {
            this.#unread = 'empty';
        }
    }
    #run() {
        const { sequencer, host } = this;
        const length = host.epochSamples;
        const isSilent = this.#plan.modulator.send(sequencer, this.#output.writeAudio(length), length);
        if (isSilent && this.#isFinishing)
            return this.end('finished');
        if (!isSilent)
            host.keepAlive();
        this.refresh();
    }
}
