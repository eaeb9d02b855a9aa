import * as Y from 'yjs'
import { MAPS, type Put } from '../../shared/crdt/registers.ts'

/** Stock clients draw their ids from 32 bits, so hardly any is below this. */
const LOW_IDS = 2 ** 20

export function newOverlay(): Y.Doc {
  const doc = new Y.Doc()
  for (const name of MAPS) doc.getMap(name)
  return doc
}

/**
 * Call once the document is loaded. Of two writes that did not see each other, Yjs keeps the higher client's and
 * throws the other's value away. With a low id, a client's write survives in its own document to be sent here.
 */
export function takeLowId(doc: Y.Doc): Y.Doc {
  do doc.clientID = 1 + Math.floor(Math.random() * LOW_IDS)
  while (doc.store.clients.has(doc.clientID))
  return doc
}

export function putInto(doc: Y.Doc): Put {
  return (map, key, value) =>
    value === undefined ? doc.getMap(map).delete(key) : doc.getMap(map).set(key, value)
}

/** Values and tombstones: what the document costs in memory, and to join. */
export function structCount(doc: Y.Doc): number {
  let count = 0
  for (const structs of doc.store.clients.values()) count += structs.length
  return count
}
