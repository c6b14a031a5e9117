import { VoicebandError } from '../../errors';
import { badParameter } from '../../options';
import type { Feed } from '../datafeeds/datafeed';
import { comesFrom, refusal } from '../datafeeds/input';
import { ScheduledTask, type TaskOptions, type TaskPrefilter, type Timetable } from './task';

/** The place of a task whose producers are being given theirs. */
const PENDING = -2;
const PREFETCH_BATCH = 64;

interface Clock {
  readonly epoch: number;
  readonly epochMs: number;
}

export function firmwareProblem(cause: unknown): VoicebandError {
  const message = `a task failed and was stopped: ${String(cause)}`;
  return new VoicebandError('ERR_SM_FIRMWARE_PROBLEM', message, { cause });
}

/** Runs a module's tasks in datafeed order. */
export class Scheduler implements Timetable {
  /** Whether an epoch's tasks are running. */
  isRunning = false;
  /** Takes the result of prefetching, so that its reads are not optimised away. */
  prefetched = 0;
  readonly #clock: Clock;
  readonly #report: (error: unknown) => void;
  /** Oldest first. */
  #tasks: ScheduledTask[] = [];
  #ended = 0;
  #isOrderStale = false;
  // The order is kept in flat lists, so that an epoch reads no task: each would be a cache miss.
  readonly dueEpochs: number[] = [];
  readonly #order: ScheduledTask[] = [];
  readonly #runs: TaskOptions['run'][] = [];
  readonly #owners: TaskOptions['owner'][] = [];
  readonly #looks: (TaskPrefilter['look'] | undefined)[] = [];
  readonly #states: number[] = [];
  /** The datafeed that each prefilter looks at, if it needs no conversion. */
  readonly #feeds: (Feed | undefined)[] = [];

  constructor(clock: Clock, report: (error: unknown) => void) {
    this.#clock = clock;
    this.#report = report;
  }

  get taskCount(): number {
    return this.#tasks.length - this.#ended;
  }

  add(options: TaskOptions): ScheduledTask {
    const task = new ScheduledTask(this, options);
    const { inputs, outputs } = task;
    if (task.prefilter && inputs.length === 0) {
      throw badParameter('addTask', 'inputs', inputs, 'an input for the prefilter to look at');
    }
    if (outputs.length > 0 && inputs.some(({ datafeed }) => comesFrom(datafeed, outputs))) {
      throw refusal('the task would read what it writes, in a loop');
    }
    for (const output of outputs) output.producer = task;
    this.#tasks.push(task);
    this.reorder();
    return task;
  }

  epochAfter(ms: number): number {
    return this.#clock.epoch + Math.floor(ms / this.#clock.epochMs);
  }

  /** Has the order worked out again before the next epoch, as a change of connection or format requires. */
  reorder(): void {
    this.#isOrderStale = true;
  }

  remove(task: ScheduledTask): void {
    if (task.hasEnded) return;
    task.end();
    // Sweeping in batches keeps removal cheap.
    if (++this.#ended > this.#tasks.length / 4) {
      this.#tasks = this.#tasks.filter(({ hasEnded }) => !hasEnded);
      this.#ended = 0;
      this.reorder();
    }
  }

  run(): void {
    if (this.#isOrderStale) this.#makeOrder();
    const { epoch } = this.#clock;
    const { dueEpochs } = this;
    const runs = this.#runs;
    const owners = this.#owners;
    this.isRunning = true;
    for (let place = 0; place < runs.length; place++) {
      if (place % PREFETCH_BATCH === 0) this.#prefetchFeeds(place);
      if (dueEpochs[place] > epoch) continue;
      try {
        if (this.#isNeeded(place, epoch)) runs[place].call(owners[place]);
      } catch (cause) {
        this.#fail(this.#order[place], cause);
      }
    }
    this.isRunning = false;
  }

  /** Among thousands of tasks each datafeed is a cache miss, and in a tight loop the misses overlap. */
  #prefetchFeeds(from: number): void {
    const feeds = this.#feeds;
    const end = Math.min(feeds.length, from + PREFETCH_BATCH);
    for (let place = from; place < end; place++) this.prefetched ^= feeds[place]?.length ?? 0;
  }

  #isNeeded(place: number, epoch: number): boolean {
    const look = this.#looks[place];
    if (look === undefined) return true;
    const feed = this.#feeds[place];
    if (feed?.writtenAt === epoch && feed.length === feed.steadySamples && !this.#isOrderStale) {
      return look(this.#states[place], feed.pointer, feed.length);
    }
    const input = this.#order[place].inputs[0];
    const pointer = input.readAudio();
    return look(this.#states[place], pointer, input.length);
  }

  #makeOrder(): void {
    for (const task of this.#order) task.place = -1;
    let count = 0;
    for (const task of this.#tasks) count = this.#place(task, count);
    this.#order.length = this.#runs.length = this.#owners.length = this.dueEpochs.length = count;
    this.#looks.length = this.#states.length = this.#feeds.length = count;
    this.#isOrderStale = false;
  }

  /** Puts a task after its producers, from the place `next` on, and returns the next free place. */
  #place(task: ScheduledTask | undefined, next: number): number {
    if (task === undefined || task.place !== -1 || task.hasEnded) return next;
    task.place = PENDING;
    for (const input of task.inputs)
      next = this.#place(input.datafeed?.producer as ScheduledTask | undefined, next);
    task.place = next;
    this.#order[next] = task;
    this.dueEpochs[next] = task.dueEpoch;
    this.#runs[next] = task.run;
    this.#owners[next] = task.owner;
    this.#looks[next] = task.prefilter?.look;
    this.#states[next] = task.prefilter?.state ?? 0;
    this.#feeds[next] = task.prefilter && task.inputs[0].unconverted;
    return next + 1;
  }

  #fail(task: ScheduledTask, cause: unknown): void {
    this.remove(task);
    try {
      (task.onError ?? this.#report)(firmwareProblem(cause));
    } catch (error) {
      this.#report(error);
    }
  }
}
