export { messageOf } from '../../packages/cli/src/errors';

/** An element of index.html. */
export const byId = <Kind extends HTMLElement = HTMLElement>(id: string): Kind =>
  document.getElementById(id) as Kind;
