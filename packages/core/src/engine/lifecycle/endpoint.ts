import { VoicebandError } from '../../errors';
import { badParameter } from '../../options';
import type { Host } from '../host';
import { LevelEvent, type WaitOptions } from '../events/level-event';
import type { ReportQueue } from '../events/report-queue';
import { Resource } from './resource';
import { firmwareProblem } from '../clock/scheduler';
import type { Task, TaskOptions } from '../clock/task';
import type { Scope } from './scope';

/** A status, to which a subtype adds the fields that go with it. */
export interface StatusReport<Name extends string = string> {
  /** Its name, which is also that of its event. */
  readonly status: Name;
}

/** The events of an {@link Endpoint}: one for each of its reports, and these two. */
export type EndpointEvents<Reports extends StatusReport> = {
  [Report in Reports as Report['status']]: Report;
} & {
  /** It has stopped. A listener for this counts as the report. */
  stopped: StatusReport<'stopped'>;
  /** Something went wrong after the call that asked for it had returned. */
  error: VoicebandError;
};

/** What an {@link Endpoint} is, for its constructor. */
export interface EndpointOptions<Reports extends StatusReport, Events = object> {
  /** What error messages call it, such as `path`. */
  name: string;
  /** The names of its reports, besides `stopped`. */
  reports?: readonly Reports['status'][];
  /** The names of its events that are not reports. */
  events?: readonly (keyof Events)[];
  /** The most reports and errors that may wait, 256 by default. The oldest report then gives way. */
  maxReports?: number;
  /** Closes it. If it has already fired, the constructor throws its reason. */
  signal?: AbortSignal | undefined;
  /** What it closes with, if not the module. Reports that wait then can still be collected. */
  parent?: Scope;
}

const RUNNING: StatusReport<'running'> = Object.freeze({ status: 'running' });
const STOPPED: StatusReport<'stopped'> = Object.freeze({ status: 'stopped' });
const DEFAULT_MAX_REPORTS = 256;

/**
 * An object that runs until it is stopped, and reports what happens meanwhile: a signal path or a
 * network endpoint. Each report goes to a listener for its name, or else waits for {@link status}.
 *
 * An error surfaces once: at an `error` listener, or else thrown by {@link status} or {@link wait}.
 * If a `stopped` listener ends its life first, the error goes to the module's `error` event.
 *
 * To write one, make what it needs on {@link running} and call {@link report}. `Reports` is the
 * union of its reports, and `Standing` of what {@link status} gives when none is waiting.
 */
export abstract class Endpoint<
  Reports extends StatusReport = never,
  Standing extends StatusReport = StatusReport<'running'>,
  Events = object,
> extends Resource<EndpointEvents<Reports> & Events> {
  /** Set while {@link status} has something to say or to ask for, and for good once it has stopped. */
  readonly event: LevelEvent = new LevelEvent(
    () => this.#stopped || this.#pending.length > 0 || this.isReady(),
  );
  /** Owns what is freed on stopping. What lasts until closing, like a datafeed, goes on `scope`. */
  protected readonly running: Scope;
  readonly #name: string;
  readonly #completion = this.createCompletion('stopped', { isDue: () => this.#stopped });
  readonly #pending: ReportQueue<Reports | VoicebandError>;
  #stopping = false;
  #stopped = false;
  /** The error that {@link wait} rejects with. */
  #failure: VoicebandError | undefined;

  protected constructor(host: Host, options: EndpointOptions<Reports, Events>) {
    const { name, reports = [], events = [], maxReports = DEFAULT_MAX_REPORTS, signal } = options;
    if (!Number.isInteger(maxReports) || maxReports < 1) {
      throw badParameter(name, 'maxReports', maxReports, 'a whole number from 1');
    }
    signal?.throwIfAborted();
    const names = [...reports, ...events, 'stopped', 'error'];
    super(options.parent ?? host.scope, names);
    this.#name = name;
    this.#pending = this.createReportQueue({ maxReports, onQueued: () => this.#queued() });
    this.running = this.scope.child();
    // The first cleanup added runs last, so `stopped` means that everything has been freed.
    this.running.onClose(() => this.#end());
    this.closeOnAbort(signal);
    this.scope.onClose(() => {
      if (!options.parent?.closed) this.#completion.report();
    });
  }

  /** The reports that were dropped because too many were waiting. `stopped` is never one. */
  get droppedReports(): number {
    return this.#pending.droppedCount;
  }

  /**
   * Takes the oldest waiting report, or else gives the present state. `stopped` comes last, once.
   *
   * @throws An error that arose since the last call, once; and `ERR_SM_WRONG_CHANNEL_STATE` after
   * `stopped` has been reported, by this, {@link wait}, a listener or closing.
   */
  status(): Reports | Standing | StatusReport<'stopped'> {
    if (this.#completion.isReported)
      throw this.#wrongState('status', 'has already reported that it stopped');
    if (this.#pending.nextName === 'error') throw this.#pending.take() as VoicebandError;
    if (this.#pending.length > 0) return this.#pending.take() as Reports;
    if (!this.#stopped) return this.standing();
    this.#completion.report();
    return STOPPED;
  }

  /**
   * Asks it to stop. It reports `stopped` once it has dealt with what it holds.
   *
   * @throws `ERR_SM_WRONG_CHANNEL_STATE` the second time. {@link close} never throws.
   */
  stop(): void {
    if (this.#stopping || this.#completion.isReported)
      throw this.#wrongState('stop', 'has already been stopped');
    this.#stopping = true;
    if (this.#stopped) return;
    this.host.keepAlive();
    try {
      this.drain();
    } catch (cause) {
      this.fail(firmwareProblem(cause));
    }
    if (!this.running.closed) this.addTask({ run: () => this.host.keepAlive() });
  }

  /**
   * Resolves once it has stopped, which counts as the report. It rejects instead with an error
   * that nothing else has collected.
   */
  async wait(options?: WaitOptions): Promise<void> {
    if (!this.#stopped) await this.#completion.wait(options);
    this.#completion.report();
    this.#failure ??= this.#takeError();
    if (this.#failure) throw this.#failure;
  }

  /** Whether {@link stop} has been called, or it has stopped by itself. */
  protected get stopping(): boolean {
    return this.#stopping || this.running.closed;
  }

  /** The status when no report is waiting. Override it if `Standing` is not the default. */
  protected standing(): Standing {
    return RUNNING as Standing;
  }

  /** Whether the standing status sets the event. Call {@link refresh} when that may have changed. */
  protected isReady(): boolean {
    return false;
  }

  /** Called by {@link stop}. Override it to send what is held first, and {@link finish} later. */
  protected drain(): void {
    this.finish();
  }

  /** Wakes those who wait on the event, if it is set. */
  protected refresh(): void {
    this.event.refresh();
  }

  /**
   * Runs a task until the endpoint stops. If the task throws, the endpoint fails. The process is
   * kept alive only while it drains: call `host.keepAlive` for other work.
   */
  protected addTask(task: Omit<TaskOptions, 'onError'>): Task {
    return this.running.addTask({ ...task, onError: (error) => this.fail(error) });
  }

  /** Gives a report to its listeners, or queues it. After stopping it does nothing. */
  protected report(report: Reports): void {
    if (!this.#stopped) this.#pending.send(report.status, report);
  }

  /** Gives an error to the `error` listeners, or queues it. The endpoint goes on. */
  protected reportError(error: VoicebandError): void {
    if (!this.#stopped) this.#pending.send('error', error);
  }

  /** Reports an error that the endpoint cannot survive, and stops it. */
  protected fail(error: VoicebandError): void {
    this.reportError(error);
    this.finish();
  }

  /** Stops now: frees what {@link running} owns and reports `stopped`. It is safe to repeat. */
  protected finish(): void {
    this.running.close();
  }

  /** Throws `ERR_SM_WRONG_CHANNEL_STATE`, naming `method`, if it is stopping or has stopped. */
  protected assertRunning(method: string): void {
    this.assertOpen(`${this.#name}.${method}`);
    if (this.stopping) throw this.#wrongState(method, 'has been stopped');
  }

  /** Gives a late listener the reports of its name that are waiting. */
  protected override subscribed(name: keyof (EndpointEvents<Reports> & Events)): void {
    this.#pending.flush(name as string);
    if (name === 'stopped' && this.#stopped && !this.#completion.isReported) this.#announce();
  }

  #queued(): void {
    if (this.#completion.isReported) this.#raiseErrors();
    this.refresh();
  }

  #end(): void {
    this.#stopped = true;
    if (this.#completion.settle()) this.#failure = this.#takeError();
    this.#announce();
    this.refresh();
  }

  #announce(): void {
    if (this.hasListener('stopped')) this.#raiseErrors();
    this.#completion.announce(STOPPED);
  }

  /** Gives the module the errors that `status` can no longer throw. */
  #raiseErrors(): void {
    for (let error = this.#takeError(); error; error = this.#takeError()) {
      const uncollected = error;
      this.dispatch(() => {
        throw uncollected;
      });
    }
  }

  #takeError(): VoicebandError | undefined {
    return this.#pending.take('error') as VoicebandError | undefined;
  }

  #wrongState(method: string, reason: string): VoicebandError {
    return new VoicebandError(
      'ERR_SM_WRONG_CHANNEL_STATE',
      `${this.#name}.${method}: it ${reason}`,
    );
  }
}
