import * as decoding from 'lib0/decoding'
import * as Y from 'yjs'
import { isMarkClock, type Mark } from './epoch-mark.ts'
import { isFlat, MAPS, type MapName } from './registers.ts'

/** A new value for one register, from a writer who knew its last one. */
export interface SoleWrite {
  readonly map: MapName
  readonly key: string
  readonly value: unknown
  readonly client: number
  readonly concurrent: false
}

/** The first byte of a Yjs item that holds a plain value under a map's key, and the bit for one that replaces another. */
const VALUE_IN_MAP = 0x28
const REPLACES = 0x80

/**
 * Integrates an update that is one `Y.Map.set` on the overlay and meets no other write. Nearly all are, and
 * `Y.applyUpdate` takes several times as long over them. For any other update it does nothing, and gives undefined.
 */
export function integrateSoleWrite(
  transaction: Y.Transaction,
  update: Uint8Array,
  mark: Mark,
): SoleWrite | undefined {
  const { doc } = transaction
  let item: Y.Item | undefined
  try {
    item = readSoleItem(doc, decoding.createDecoder(update))
  } catch {
    return undefined
  }
  if (!item) return undefined
  const { client, clock } = item.id
  if (client === doc.clientID || client === mark.client || isMarkClock(clock + 1)) return undefined
  const map = nameOf(doc, item.parent)
  const [value] = item.content.getContent()
  if (!map || !isFlat(value) || clock !== Y.getState(doc.store, client)) return undefined
  item.integrate(transaction, 0)
  return { map, key: item.parentSub as string, value, client, concurrent: false }
}

export function nameOf(doc: Y.Doc, type: unknown): MapName | undefined {
  for (const name of MAPS) if (doc.share.get(name) === type) return name
  return undefined
}

/** Reads version 1 of Yjs's update format, and may throw on what is not that. */
function readSoleItem(doc: Y.Doc, decoder: decoding.Decoder): Y.Item | undefined {
  const { readVarUint } = decoding
  if (readVarUint(decoder) !== 1 || readVarUint(decoder) !== 1) return undefined
  const id = Y.createID(readVarUint(decoder), readVarUint(decoder))
  const info = decoding.readUint8(decoder)
  if ((info & ~REPLACES) !== VALUE_IN_MAP) return undefined
  const origin = info & REPLACES ? Y.createID(readVarUint(decoder), readVarUint(decoder)) : null
  const left = origin && Y.getItem(doc.store, origin)
  let parent: Y.Item['parent'] | undefined
  let key: string | null
  if (origin) {
    if (!(left instanceof Y.Item) || left.right || left.id.clock + left.length - 1 !== origin.clock)
      return undefined
    parent = left.parent
    key = left.parentSub
  } else {
    if (readVarUint(decoder) !== 1) return undefined
    parent = doc.share.get(decoding.readVarString(decoder))
    key = decoding.readVarString(decoder)
    if (parent?._map.has(key)) return undefined
  }
  if (!parent || key === null || readVarUint(decoder) !== 1) return undefined
  const value: unknown = decoding.readAny(decoder)
  if (!deletesAtMost(origin, decoder) || decoder.pos !== decoder.arr.length) return undefined
  return new Y.Item(id, left, origin, null, null, parent, key, new Y.ContentAny([value]))
}

/** Whether the delete set is empty, or holds only the value that is replaced. */
function deletesAtMost(origin: Y.ID | null, decoder: decoding.Decoder): boolean {
  const { readVarUint } = decoding
  const clients = readVarUint(decoder)
  if (clients === 0) return true
  return (
    clients === 1 &&
    readVarUint(decoder) === origin?.client &&
    readVarUint(decoder) === 1 &&
    readVarUint(decoder) === origin.clock &&
    readVarUint(decoder) === 1
  )
}
