import { LevelEvent, Resource, VoicebandError, } from '@voiceband/core';
/**
 * One direction of a data channel. It holds its half of the channel until `finished` has been
 * reported: by its status, the line status, {@link wait}, a listener, its signal or closing it.
 */
export class DataHalf extends Resource {
    /** Set while it is ready for data to be moved, or has a status to give, and for good once it has finished. */
    event = new LevelEvent(() => this.isFinished || this.isReady());
    /** @internal Owns what is needed only while the line is worked. */
    running;
    /** @internal */
    result = undefined;
    #finished = new LevelEvent(() => this.isFinished);
    #reservation;
    #failure;
    /** @internal */
    constructor(port, events) {
        super(port.scope, ['finished', ...events]);
        this.running = this.scope.child();
    }
    /** @internal Whether `finished` is all that is left to report. */
    get isFinished() {
        return this.result !== undefined && (this.closed || this.isDrained());
    }
    /**
     * Ends it at once, with no suffix. It then reports `finished`; a receiver first gives what it
     * has collected. Counterpart of `smdc_tx_stop` and `smdc_rx_stop`.
     */
    stop() {
        this.assertHeld('stop');
        this.end('stopped');
    }
    /** Resolves once it has finished, and frees the half. */
    async wait(options) {
        await this.#finished.wait(options);
        this.reportFinished();
        return this.result;
    }
    /** @internal Reserves the half, and runs `task` in each epoch. */
    start(port, half, task, signal) {
        const onError = (error) => {
            this.#failure = error;
            this.end('stopped');
            this.dispatch(() => {
                throw error;
            });
        };
        this.running.addTask({ ...task, owner: this, onError });
        this.#reservation = port.reserve(half, 'configDatacomm', this.event);
        const close = () => this.close();
        signal?.addEventListener('abort', close);
        this.running.onClose(() => this.end('stopped'));
        this.scope.onClose(() => {
            signal?.removeEventListener('abort', close);
            this.#reservation?.release();
        });
    }
    /** @internal */
    end(reason) {
        if (this.result !== undefined)
            return;
        this.result = { reason };
        if (this.#failure === undefined)
            this.ending?.();
        this.running.close();
        this.refresh();
    }
    /** @internal Wakes whoever waits, and reports `finished` if it is due and awaited. */
    refresh() {
        this.#reservation?.refresh();
        if (!this.isFinished)
            return;
        const isHeard = this.#finished.isAwaited || this.hasListener('finished');
        this.#finished.refresh();
        if (!isHeard || this.#reservation === undefined)
            return;
        this.#release();
        this.emit('finished', this.result);
    }
    /** @internal */
    reportFinished() {
        this.#release();
        if (this.#failure)
            throw this.#failure;
    }
    /** @internal */
    assertHeld(call) {
        if (!this.closed)
            return;
        const message = `${call}: this half of the channel has finished, and is idle again`;
        throw new VoicebandError('ERR_SM_WRONG_CHANNEL_STATE', message);
    }
    /** @internal */
    subscribed() {
        this.refresh();
    }
    #release() {
        const reservation = this.#reservation;
        this.#reservation = undefined;
        reservation?.release();
        this.scope.close();
    }
}
