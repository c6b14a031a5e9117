import { parentPort, workerData } from 'node:worker_threads';
import { targets } from '../targets.js';
import { runCases } from './run-cases.js';

export { targets };

if (parentPort) {
  const { name, settings, current } = workerData;
  // Most cases end in an error, whose stack would take most of the time. A replay has the stacks.
  Error.stackTraceLimit = settings.cases === 1 ? 30 : 0;
  const onCase = (number) => (current[0] = number);
  const { cases = 1_000_000 } = targets[name];
  // With a top-level await, a fault would have Node 20 abort if a datagram were waiting.
  runCases(targets[name], { cases, ...settings, onCase }).then((outcomes) =>
    parentPort.postMessage(outcomes),
  );
}
