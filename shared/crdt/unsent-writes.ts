import * as Y from 'yjs'
import { flatValue, malformed, UNFIT } from './integrate.ts'
import type { Register } from './registers.ts'

/** A write taken from a document of another epoch. Plain data, so that it can travel to the sequencer. */
export interface KeptWrite extends Register {
  /** Absent if the register was deleted. */
  readonly value?: unknown
  /** For a deleted register: what its epoch's base had there. */
  readonly original?: unknown
  /** Set if the write met a rival in its own document, where Yjs threw its value away. */
  readonly lost?: true
  /** The Yjs id of the item that was written or deleted, by which a repeat is known. */
  readonly client: number
  readonly clock: number
}

/** What the server has had of a client's document. */
export interface Received {
  /** Encoded `Y.Snapshot`s: the last states of the epochs that the document has been part of. */
  readonly epochs: readonly Uint8Array[]
  /** That of the present document. */
  readonly stateVector: Uint8Array
  /**
   * Set for a document of another workspace, of which little is known: only these clients' writes are its own.
   * The rest may be anyone's, relayed by that workspace.
   */
  readonly own?: readonly number[]
}

/** The writes that stand in a client's whole document, given as `updates`, and that never reached the server. */
export function unsentWrites(updates: readonly Uint8Array[], received: Received): KeptWrite[] {
  const doc = new Y.Doc()
  try {
    for (const update of updates) Y.applyUpdate(doc, update)
  } catch {
    throw malformed('bytes that do not decode')
  }
  const epochs = received.epochs.map((bytes) => Y.decodeSnapshot(bytes))
  const vectors = [Y.decodeStateVector(received.stateVector), ...epochs.map(({ sv }) => sv)]
  const within = ({ client, clock }: Y.ID, vector: ReadonlyMap<number, number>): boolean =>
    clock < (vector.get(client) ?? 0)
  const isUnsent = (id: Y.ID): boolean =>
    (received.own?.includes(id.client) ?? true) && !vectors.some((vector) => within(id, vector))
  const outlivedItsEpoch = (id: Y.ID): boolean =>
    received.own === undefined && epochs.some(({ sv, ds }) => within(id, sv) && !Y.isDeleted(ds, id))

  const writes: KeptWrite[] = []
  for (const map of ['tags', 'positions'] as const) {
    for (const [key, item] of doc.getMap(map)._map) {
      const { client, clock } = item.lastId
      const lost = isUnsent(item.lastId) ? undefined : beaten(item, isUnsent)
      if (lost) writes.push({ map, key, client: lost.client, clock: lost.clock, lost: true })
      if (!isUnsent(item.lastId) && !(item.deleted && outlivedItsEpoch(item.lastId))) continue
      const value = item.deleted ? undefined : flatValue(item)
      // No register takes `false` either, so the write is refused with a notice as it would have been.
      writes.push({
        map,
        key,
        client,
        clock,
        ...(value !== undefined && { value: value === UNFIT ? false : value }),
      })
    }
  }
  return writes
}

/** An unsent write before a register's last that nobody overwrote: a map item's origin is the value that it replaced. */
function beaten(last: Y.Item, isUnsent: (id: Y.ID) => boolean): Y.ID | undefined {
  for (let item = last; item.left; item = item.left) {
    const { lastId } = item.left
    if (isUnsent(lastId) && !Y.compareIDs(item.origin, lastId)) return lastId
  }
  return undefined
}
