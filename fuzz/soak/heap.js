import { json } from 'node:stream/consumers';
import { getHeapSnapshot } from 'node:v8';

/**
 * The bytes that are alive in the heap and in array buffers, as `dataBytes` and `codeBytes`.
 *
 * V8 goes on compiling for as long as rarely called functions go on getting warm, which adds a
 * megabyte over a million cycles and would hide a small leak. Only a snapshot tells that code, and
 * the lists of what it depends on, from what the program keeps.
 */
export async function liveBytes() {
  const { snapshot, nodes, strings } = await json(getHeapSnapshot());
  const { node_fields: fields, node_types: types } = snapshot.meta;
  const [type, name, size] = ['type', 'name', 'self_size'].map((field) => fields.indexOf(field));
  const bytes = { dataBytes: 0, codeBytes: 0 };
  for (let at = 0; at < nodes.length; at += fields.length) {
    const isCode =
      types[type][nodes[at + type]] === 'code' ||
      strings[nodes[at + name]] === 'system / WeakArrayList';
    bytes[isCode ? 'codeBytes' : 'dataBytes'] += nodes[at + size];
  }
  return bytes;
}
