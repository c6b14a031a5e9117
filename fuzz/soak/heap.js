import { json } from 'node:stream/consumers';
import { getHeapSnapshot } from 'node:v8';

/** Where each of these fields lies in a record of a snapshot's nodes or edges. */
const placesOf = (fields) => Object.fromEntries(fields.map((field, n) => [field, n]));

/** The nodes that are the hash tables of a `WeakMap` or a `WeakSet`. */
function weakTablesIn({ snapshot: { meta }, nodes, edges, strings }) {
  const [node, edge] = [meta.node_fields, meta.edge_fields].map(placesOf);
  const tables = new Set();
  for (let at = 0, next = 0; at < nodes.length; at += meta.node_fields.length) {
    const isWeak = /^Weak(Map|Set)$/.test(strings[nodes[at + node.name]]);
    for (let n = 0; n < nodes[at + node.edge_count]; n++, next += meta.edge_fields.length) {
      if (!isWeak || meta.edge_types[edge.type][edges[next + edge.type]] !== 'internal') continue;
      if (strings[edges[next + edge.name_or_index]] === 'table')
        tables.add(edges[next + edge.to_node]);
    }
  }
  return tables;
}

/**
 * The bytes that are alive in the heap and in array buffers. `dataBytes` is what the program keeps.
 * Two things grow with no leak, by enough to hide one, and only a snapshot tells them apart:
 *
 * - `codeBytes`: V8 goes on compiling for as long as rarely called functions go on getting warm.
 * - `weakTableBytes`: a weak table stays as large as the most garbage that it has held between two
 *   collections. Its live keys and values count as data.
 */
export async function liveBytes() {
  const heap = await json(getHeapSnapshot());
  const { snapshot, nodes, strings } = heap;
  const { node_fields: fields, node_types: types } = snapshot.meta;
  const { type, name, self_size: size } = placesOf(fields);
  const weakTables = weakTablesIn(heap);
  const bytes = { dataBytes: 0, codeBytes: 0, weakTableBytes: 0 };
  for (let at = 0; at < nodes.length; at += fields.length) {
    // These lists say which code depends on an object's shape.
    const isCode =
      types[type][nodes[at + type]] === 'code' ||
      strings[nodes[at + name]] === 'system / WeakArrayList';
    const kind = isCode ? 'codeBytes' : weakTables.has(at) ? 'weakTableBytes' : 'dataBytes';
    bytes[kind] += nodes[at + size];
  }
  return bytes;
}
