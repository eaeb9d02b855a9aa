import * as Y from 'yjs'
import { Refusal } from '../model/refusal.ts'
import { isMarkClock, type Mark } from './epoch-mark.ts'
import { isFlat, type Register } from './registers.ts'
import { nameOf } from './sole-write.ts'

/** What a stock Yjs client did to one register. */
export interface Write extends Register {
  /** Undefined if the register was deleted, and `UNFIT` if it was given what no register holds. */
  readonly value: unknown
  /** The Yjs client that wrote it. */
  readonly client?: number
  /** Its writer had not seen the register's last value. */
  readonly concurrent: boolean
}

export interface Integrated {
  readonly writes: readonly Write[]
  /** Top-level types that are no part of the overlay. What was put in them has been removed. */
  readonly strays: readonly string[]
  /** Writes that met a rival in the client's own document, where Yjs threw their values away. */
  readonly lost: readonly Register[]
}

export const UNFIT = Symbol('unfit')

type Decoded = ReturnType<typeof Y.decodeUpdate>
type Struct = Decoded['structs'][number]

/**
 * Applies a client's update to the overlay, whole or not at all, and says what it wrote. Gives `waiting`
 * for one that builds on updates still missing: Yjs would park it in the document, for everyone. Gives
 * `foreign` for one that holds a mark other than `mark`.
 */
export function integrate(
  transaction: Y.Transaction,
  sent: Uint8Array,
  mark: Mark,
): Integrated | 'waiting' | 'foreign' {
  const { doc } = transaction
  // A copy, since lib0 reads past the end of a view into whatever shares its buffer.
  const unmarked = withoutMark(new Uint8Array(sent), mark)
  if (!unmarked) return 'foreign'
  const { update, decoded } = unmarked
  const fresh = freshRanges(doc, decoded)
  if (fresh === 'waiting') return fresh
  // Nothing observes this document, so `changed` is free to tell one update's keys from the next one's.
  transaction.changed.clear()
  Y.applyUpdate(doc, update)
  // Otherwise Yjs takes our own writes in this transaction for another peer using our client id.
  transaction.local = true
  // Only structs that wait on each other in a circle can be left over.
  doc.store.pendingStructs = null
  doc.store.pendingDs = null

  const isFresh = ({ id }: Y.Item): boolean => id.clock >= (fresh.get(id.client) ?? Infinity)
  const writes = new Map<string, Write>()
  const strays = new Set<string>()
  const lost = new Map<string, Register>()
  for (const item of itemsFrom(doc, fresh)) {
    const parent = item.parent as Y.AbstractType<unknown>
    if (parent._item) continue
    const map = nameOf(doc, parent)
    const key = item.parentSub
    if (!map || key === null) {
      strays.add(Y.findRootTypeKey(parent))
      item.delete(transaction)
    } else if (!(item.content instanceof Y.ContentDeleted)) {
      const value = flatValue(item)
      if (value === UNFIT) item.delete(transaction)
      const concurrent =
        writes.get(`${map} ${key}`)?.concurrent ?? overlooked(item, parent._map.get(key), isFresh)
      writes.set(`${map} ${key}`, { map, key, value, client: item.id.client, concurrent })
    } else {
      const last = parent._map.get(key)
      if (last && !last.deleted && !isFresh(last) && overlooked(item, last, isFresh))
        lost.set(`${map} ${key}`, { map, key })
    }
  }
  for (const key of writes.keys()) lost.delete(key)
  for (const [type, keys] of transaction.changed) {
    const map = nameOf(doc, type)
    for (const key of keys) {
      if (!map || key === null || writes.has(`${map} ${key}`) || doc.getMap(map).has(key)) continue
      writes.set(`${map} ${key}`, { map, key, value: undefined, concurrent: false })
    }
  }
  return { writes: [...writes.values()], strays: [...strays], lost: [...lost.values()] }
}

/** Undefined for an update with a foreign mark. Other tabs relay the right one, and every sync step lists it as deleted. */
function withoutMark(update: Uint8Array, mark: Mark): { update: Uint8Array; decoded: Decoded } | undefined {
  const { structs, ds } = decode(update)
  for (const [client, ranges] of ds.clients)
    if (client !== mark.client && ranges.some(({ len }) => isMarkClock(len))) return undefined
  if (
    structs.some(
      (struct) => struct instanceof Y.GC && isMarkClock(struct.length) && struct.id.client !== mark.client,
    )
  )
    return undefined
  ds.clients.delete(mark.client)
  const others = structs.filter(({ id }) => id.client !== mark.client)
  if (others.length === structs.length) return { update, decoded: { structs, ds } }
  const allOfMark = Y.encodeStateVector(new Map([[mark.client, Number.MAX_SAFE_INTEGER]]))
  return { update: Y.diffUpdate(update, allOfMark), decoded: { structs: others, ds } }
}

/** Checks an update without touching the document, and gives the first new clock of each of its writers. */
function freshRanges(doc: Y.Doc, { structs, ds }: Decoded): Map<number, number> | 'waiting' {
  const starts = new Map<number, number>()
  const ends = new Map<number, number>()
  const end = (client: number): number => ends.get(client) ?? Y.getState(doc.store, client)
  const needs: Y.ID[] = []
  for (const struct of structs) {
    const { client, clock } = struct.id
    if (!(struct.length > 0) || !Number.isSafeInteger(clock + struct.length))
      throw malformed('an empty struct')
    if (struct instanceof Y.Skip || clock + struct.length <= end(client)) continue
    if (clock > end(client)) return 'waiting'
    if (client === doc.clientID) throw malformed("a write under the server's client id")
    if (isMarkClock(clock + struct.length)) throw malformed('a struct that is too long')
    if (!starts.has(client)) starts.set(client, end(client))
    ends.set(client, clock + struct.length)
    for (const id of dependencies(struct)) {
      if (id.client === client && id.clock >= clock) throw malformed('a struct that follows itself')
      needs.push(id)
    }
  }
  if (needs.some(({ client, clock }) => clock >= end(client))) return 'waiting'
  for (const [client, ranges] of ds.clients) {
    if (ranges.some(({ clock, len }) => clock + len > end(client))) return 'waiting'
  }
  return starts
}

function decode(update: Uint8Array): Decoded {
  try {
    return Y.decodeUpdate(update)
  } catch {
    throw malformed('bytes that do not decode')
  }
}

function dependencies(struct: Struct): Y.ID[] {
  if (!(struct instanceof Y.Item)) return []
  return [struct.origin, struct.rightOrigin, struct.parent].filter((id) => id instanceof Y.ID)
}

function* itemsFrom(doc: Y.Doc, starts: ReadonlyMap<number, number>): Generator<Y.Item> {
  for (const [client, clock] of starts) {
    if (Y.getState(doc.store, client) <= clock) continue
    const structs = doc.store.clients.get(client) ?? []
    for (const struct of structs.slice(Y.findIndexSS(structs, clock)))
      if (struct instanceof Y.Item) yield struct
  }
}

export function flatValue(item: Y.Item): unknown {
  const value: unknown = item.content instanceof Y.ContentAny ? item.content.getContent().at(-1) : undefined
  return isFlat(value) ? value : UNFIT
}

/** A map item's origin is the value that its writer replaced. */
function overlooked(item: Y.Item, last: Y.Item | undefined, isFresh: (item: Y.Item) => boolean): boolean {
  let prior = last ?? null
  while (prior && isFresh(prior)) prior = prior.left
  let first = item
  while (first.left && isFresh(first.left) && Y.compareIDs(first.origin, first.left.lastId))
    first = first.left
  return prior !== null && !Y.compareIDs(first.origin, prior.lastId)
}

export function decodeStateVector(bytes: Uint8Array): Map<number, number> {
  try {
    return Y.decodeStateVector(bytes)
  } catch {
    throw malformed('a state vector that does not decode')
  }
}

export function malformed(what: string): Refusal {
  return new Refusal('invalid-update', `The Yjs update holds ${what}`, { status: 400 })
}
