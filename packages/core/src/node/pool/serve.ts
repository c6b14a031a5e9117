import { parentPort } from 'node:worker_threads';
import { VoicebandError } from '../../errors';
import { hostOf, type Module } from '../../module';
import { badParameter } from '../../options';
import { SocketTable } from '../socket';
import { CallTable, type PoolCall } from './call';
import { copying, type FromWorker, packError, REPORT_MS, type ToWorker } from './protocol';

/**
 * Sets a call up in a worker. What it returns or resolves to is the call's `answer`. If it throws,
 * the call ends and `place` rejects.
 */
export type CallHandler<Request = unknown> = (call: PoolCall, request: Request) => unknown;

const CALL = 'servePool';

/**
 * In a worker's file: takes calls from the pool that started it, and reports this module's load.
 * The module closes with the pool. If it closes earlier, the worker is replaced.
 *
 * @throws `ERR_SM_WRONG_MODULE_STATE` on the main thread, or if it has been called before.
 */
export function servePool<Request = unknown>(module: Module, handler: CallHandler<Request>): void {
  const host = hostOf(module, CALL);
  if (typeof handler !== 'function') throw badParameter(CALL, 'handler', handler, 'a function');
  const port = parentPort;
  if (!port || port.listenerCount('message') > 0) {
    const message = `${CALL}: call it once, in the file that is given to openPool, and leave parentPort to it`;
    throw new VoicebandError('ERR_SM_WRONG_MODULE_STATE', message);
  }
  const post = (message: FromWorker): void => port.postMessage(message);
  const table = new CallTable(post, host);
  const report = (): void =>
    post({ type: 'report', info: module.info(), callCount: table.calls.size });

  async function answer(id: number, request: unknown): Promise<void> {
    const call = table.open(id);
    try {
      const answer = await handler(call, request as Request);
      copying(CALL, 'the answer', answer, () => post({ type: 'answer', id, answer }));
    } catch (error) {
      post({ type: 'refusal', id, thrown: packError(error) });
      call.close();
    }
  }

  function receive(message: ToWorker): void {
    if (message.type === 'place') void answer(message.id, message.request);
    else if (message.type !== 'close') table.receive(message);
    else {
      table.endAll({ reason: 'pool-closed' });
      module.close();
    }
  }

  // Node 20 aborts the whole process if a worker's top-level await fails while a datagram is waiting.
  process.once('exit', () => SocketTable.of(host).closeAll());
  const timer = setInterval(report, REPORT_MS);
  port.on('message', receive);
  module.on('overloaded', report).on('recovered', report);
  host.scope.onClose(() => {
    clearInterval(timer);
    port.off('message', receive);
    post({ type: 'module-closed' });
    table.endAll({ reason: 'closed' });
  });
  report();
}
