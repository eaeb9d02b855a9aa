import * as Y from 'yjs'
import { MAPS, type Put } from '../../shared/crdt/registers.ts'

/** Stock clients draw their ids from 32 bits, so hardly any is below this. */
const LOW_IDS = 2 ** 20
const IDS_AN_EPOCH = 2 ** 14

export function newOverlay(): Y.Doc {
  const doc = new Y.Doc()
  for (const name of MAPS) doc.getMap(name)
  return doc
}

/**
 * Call once the document is loaded. Of two writes that did not see each other, Yjs keeps the higher client's and
 * throws the other's value away. With a low id, a client's write survives in its own document to be sent here.
 * Yjs ranks a run of overwrites by its first, which may be ours of an earlier epoch, so each epoch draws lower ids.
 */
export function takeLowId(doc: Y.Doc, epoch: number): Y.Doc {
  doc.clientID = LOW_IDS - ((epoch * IDS_AN_EPOCH) % LOW_IDS) - Math.floor(Math.random() * IDS_AN_EPOCH)
  while (doc.store.clients.has(doc.clientID)) doc.clientID++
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
