import type { VoicebandError } from '../../errors';
import type { Feed, Output } from '../datafeeds/datafeed';
import type { FeedInput, Input } from '../datafeeds/input';

/**
 * A look at the audio of a task's first input, which decides whether the task runs in this epoch.
 * A detector whose state lies in kernel memory then costs an idle epoch no visit to its objects.
 */
export interface TaskPrefilter {
  /** Gets `state` and the epoch's samples, and returns whether to run. Share it between tasks. */
  readonly look: (state: number, pointer: number, length: number) => boolean;
  /** A pointer to what it keeps for this task. */
  readonly state: number;
}

/** @deprecated Use {@link TaskPrefilter}. */
export type TaskScreen = TaskPrefilter;

/** Work that is done once in every epoch. */
export interface TaskOptions {
  /**
   * What it reads. The tasks that write these run first, so a hop adds no delay. The list is kept, and
   * an input may be put in or taken out while it is not connected.
   */
  inputs?: readonly Input[];
  /** What it writes. */
  outputs?: readonly Output[];
  /** Does one epoch's work. It should allocate nothing. */
  run: () => void;
  /** The `this` of `run`. With thousands of tasks, a shared method is quicker than a closure each. */
  owner?: object;
  /** Without one, it runs in every epoch. */
  prefilter?: TaskPrefilter;
  /** @deprecated Use {@link prefilter}. */
  screen?: TaskPrefilter;
  /** Gets the error if `run` throws, which ends the task. Without it, the module reports it. */
  onError?: (error: VoicebandError) => void;
}

/** A task that has been added. */
export interface Task {
  /**
   * Leaves it out of the coming epochs, which then cost it nothing. It runs again as soon as one of
   * its inputs is written, changes its format or is connected anew. Call this from `run`.
   *
   * @param forMs - The most time from the start of this epoch to the start of its next.
   */
  sleep(forMs?: number): void;
  /** Ends its sleep. */
  wake(): void;
}

/** What a task needs of its scheduler. */
export interface Timetable {
  /** For each place in the order, the first epoch in which its task is to run. */
  readonly dueEpochs: number[];
  /** The last epoch that starts within this long of the running one. */
  epochAfter(ms: number): number;
}

const NONE: readonly never[] = [];

export class ScheduledTask implements Task {
  /** Its place in the order, or -1 until it has one. */
  place = -1;
  dueEpoch = 0;
  hasEnded = false;
  readonly inputs: readonly FeedInput[];
  readonly outputs: readonly Feed[];
  readonly run: () => void;
  readonly owner: object | undefined;
  readonly prefilter: TaskPrefilter | undefined;
  readonly onError: TaskOptions['onError'];
  readonly #timetable: Timetable;

  constructor(timetable: Timetable, options: TaskOptions) {
    const { inputs = NONE, outputs = NONE, screen, prefilter = screen } = options;
    this.inputs = inputs as FeedInput[];
    this.outputs = outputs as Feed[];
    this.run = options.run;
    this.owner = options.owner;
    this.prefilter = prefilter;
    this.onError = options.onError;
    this.#timetable = timetable;
  }

  sleep(forMs = Infinity): void {
    for (const input of this.inputs) input.wakeOnChange(this);
    this.#setDue(this.#timetable.epochAfter(forMs));
  }

  wake(): void {
    this.#setDue(0);
  }

  end(): void {
    this.#setDue(Infinity);
    this.hasEnded = true;
    for (const output of this.outputs) if (output.producer === this) output.producer = undefined;
  }

  #setDue(epoch: number): void {
    if (this.hasEnded) return;
    this.dueEpoch = epoch;
    if (this.place >= 0) this.#timetable.dueEpochs[this.place] = epoch;
  }
}
