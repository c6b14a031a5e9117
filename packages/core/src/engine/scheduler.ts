import { VoicebandError } from '../errors';
import type { Feed, Output } from './datafeed';
import { comesFrom, type FeedInput, type Input, refusal } from './input';

/** Work that is done once in every epoch. */
export interface TaskOptions {
  /** What it reads. The tasks that write these run first, so a hop adds no delay. */
  inputs?: readonly Input[];
  /** What it writes. */
  outputs?: readonly Output[];
  /** Does one epoch's work. It should allocate nothing. */
  run: () => void;
  /** The `this` of `run`. With thousands of tasks, a shared method is quicker than a closure each. */
  owner?: object;
  /** Gets the error if `run` throws, which ends the task. Without it, the module reports it. */
  onError?: (error: VoicebandError) => void;
}

export interface Task {
  /** The last epoch in which it ran, or `ENDED`. */
  ranAt: number;
  readonly run: () => void;
  readonly owner: object | undefined;
  /** Most tasks have one input or none, and reach it here without touching the list. */
  readonly soleInput: FeedInput | undefined;
  readonly inputCount: number;
  readonly inputs: readonly FeedInput[];
  readonly outputs: readonly Feed[];
  readonly onError: (error: VoicebandError) => void;
}

const ENDED = -2;
const NONE: readonly never[] = [];

export function firmwareProblem(cause: unknown): VoicebandError {
  const message = `a task failed and was stopped: ${String(cause)}`;
  return new VoicebandError('ERR_SM_FIRMWARE_PROBLEM', message, { cause });
}

/** Runs a module's tasks in datafeed order. */
export class Scheduler {
  readonly #report: (error: unknown) => void;
  #tasks: Task[] = [];
  #ended = 0;
  /** The epoch that is running or ran last. */
  #epoch = -1;

  constructor(report: (error: unknown) => void) {
    this.#report = report;
  }

  get taskCount(): number {
    return this.#tasks.length - this.#ended;
  }

  add({ inputs = NONE, outputs = NONE, run, owner, onError = this.#report }: TaskOptions): Task {
    const task: Task = {
      ranAt: this.#epoch,
      run,
      owner,
      soleInput: inputs.length === 1 ? (inputs[0] as FeedInput) : undefined,
      inputCount: inputs.length,
      inputs: inputs as FeedInput[],
      outputs: outputs as Feed[],
      onError,
    };
    if (
      outputs.length > 0 &&
      task.inputs.some(({ datafeed }) => comesFrom(datafeed, task.outputs))
    ) {
      throw refusal('the task would read what it writes, in a loop');
    }
    for (const output of task.outputs) output.producer = task;
    this.#tasks.push(task);
    return task;
  }

  remove(task: Task): void {
    if (task.ranAt === ENDED) return;
    task.ranAt = ENDED;
    for (const output of task.outputs) if (output.producer === task) output.producer = undefined;
    // Sweeping in batches keeps removal cheap. An epoch in progress keeps the list that it began with.
    if (++this.#ended > this.#tasks.length / 4) {
      this.#tasks = this.#tasks.filter(({ ranAt }) => ranAt !== ENDED);
      this.#ended = 0;
    }
  }

  run(epoch: number): void {
    this.#epoch = epoch;
    const tasks = this.#tasks;
    for (let n = 0; n < tasks.length; n++) {
      const { ranAt } = tasks[n];
      if (ranAt !== epoch && ranAt !== ENDED) this.#visit(tasks[n], epoch);
    }
  }

  #visit(task: Task, epoch: number): void {
    task.ranAt = epoch;
    for (let n = 0; n < task.inputCount; n++) {
      const producer = (task.soleInput ?? task.inputs[n]).datafeed?.producer;
      if (producer !== undefined && producer.ranAt !== epoch) this.#visit(producer, epoch);
    }
    // A producer may have ended this task, and freed its memory.
    if (task.ranAt === ENDED) return;
    try {
      task.run.call(task.owner);
    } catch (cause) {
      this.#fail(task, cause);
    }
  }

  #fail(task: Task, cause: unknown): void {
    this.remove(task);
    try {
      task.onError(firmwareProblem(cause));
    } catch (error) {
      this.#report(error);
    }
  }
}
