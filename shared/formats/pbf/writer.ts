import type { Header } from '../../base/header.ts'
import { isNode, isRelation, isWay, type Meta, refsOf } from '../../model/feature.ts'
import type { Id } from '../../model/id.ts'
import type { Element } from '../element.ts'
import { joinBytes } from '../text.ts'
import {
  BLOB,
  BLOB_HEADER,
  BLOCK,
  BOX,
  DENSE,
  GROUP,
  HEADER,
  INFO,
  OBJECT,
  RELATION,
  REQUIRED_FEATURES,
  STRINGS,
  WAY,
} from './fields.ts'
import { Message } from './protobuf.ts'

/** Does zlib's packing. */
export type Deflate = (bytes: Uint8Array) => Uint8Array

const BLOCK_OBJECTS = 8000
/** Far below the format's limit, so that no block takes long to make. */
const BLOCK_BYTES = 2 ** 18
/** An empty piece after this many gives the caller a chance to let other work run. */
const PAUSE_OBJECTS = 500

/** `elements` must be in `compareIds` order, which the header promises. Positions are rounded to 7 decimals. */
export function* writePbf(
  elements: Iterable<Element>,
  deflate: Deflate,
  { bounds = [] }: Header = {},
): Generator<Uint8Array> {
  const header = new Message()
  // The format has room for one box, and one round several would claim ground that the map lacks.
  if (bounds.length === 1) {
    const box = new Message()
    for (const [i, side] of Object.values(BOX).entries()) {
      const nanodegrees = toUnits(bounds[0][i]) * 100
      box.number(side, nanodegrees < 0 ? -2 * nanodegrees - 1 : 2 * nanodegrees)
    }
    header.put(HEADER.box, box)
  }
  for (const feature of REQUIRED_FEATURES) header.put(HEADER.required, feature)
  yield frame(
    'OSMHeader',
    header.put(HEADER.optional, 'Sort.Type_then_ID').put(HEADER.program, 'Wayloom'),
    deflate,
  )
  let block = new Block()
  for (const element of elements) {
    if (!block.hasRoomFor(element.feature.id)) {
      yield frame('OSMData', block.finish(), deflate)
      block = new Block()
    }
    block.add(element)
    if (block.count % PAUSE_OBJECTS === 0) yield new Uint8Array()
  }
  if (block.count > 0) yield frame('OSMData', block.finish(), deflate)
}

function frame(type: string, content: Message, deflate: Deflate): Uint8Array {
  const blob = new Message().number(BLOB.rawSize, content.length).put(BLOB.zlib, deflate(content.bytes))
  const header = new Message().put(BLOB_HEADER.type, type).number(BLOB_HEADER.size, blob.length)
  return joinBytes([Uint8Array.of(0, 0, 0, header.length), header.bytes, blob.bytes])
}

/** A packed list of differences. */
class Deltas extends Message {
  #last: number | bigint = 0

  add(value: number | bigint): void {
    const last = this.#last
    this.signed(
      typeof value === 'number' && typeof last === 'number' ? value - last : BigInt(value) - BigInt(last),
    )
    this.#last = value
  }
}

/** Objects of one type, with their own table of texts. */
class Block {
  count = 0
  #letter = ''
  /** Text 0 ends a node's tags, so an empty key needs another. */
  readonly #strings = new Message().put(STRINGS.text, '')
  readonly #indexes = new Map<string, number>()
  readonly #group = new Message()
  readonly #dense = { ids: new Deltas(), lats: new Deltas(), lons: new Deltas(), tags: new Message() }
  readonly #info = {
    version: new Message(),
    timestamp: new Deltas(),
    changeset: new Deltas(),
    uid: new Deltas(),
    user: new Deltas(),
  }

  hasRoomFor(id: Id): boolean {
    const bytes = this.#strings.length + this.#group.length + this.#dense.tags.length
    return this.count === 0 || (id[0] === this.#letter && this.count < BLOCK_OBJECTS && bytes < BLOCK_BYTES)
  }

  add({ feature, meta }: Element): void {
    this.count++
    this.#letter = feature.id[0]
    const [keys, values] = isNode(feature)
      ? [this.#dense.tags, this.#dense.tags]
      : [new Message(), new Message()]
    for (const key in feature.tags) {
      keys.unsigned(this.#text(key))
      values.unsigned(this.#text(feature.tags[key]))
    }
    if (isNode(feature)) {
      this.#dense.tags.unsigned(0)
      this.#dense.ids.add(numberOf(feature.id))
      this.#dense.lats.add(toUnits(feature.lat))
      this.#dense.lons.add(toUnits(feature.lon))
      this.#addDenseInfo(meta)
      return
    }
    const object = new Message().number(OBJECT.id, BigInt(feature.id.slice(1)))
    object.put(OBJECT.keys, keys).put(OBJECT.values, values).put(OBJECT.info, this.#objectInfo(meta))
    const refs = new Deltas()
    for (const ref of refsOf(feature)) refs.add(numberOf(ref))
    if (isWay(feature)) this.#group.put(GROUP.way, object.put(WAY.refs, refs))
    if (!isRelation(feature)) return
    const [roles, types] = [new Message(), new Message()]
    for (const { ref, role } of feature.members) {
      roles.unsigned(this.#text(role))
      types.unsigned('nwr'.indexOf(ref[0]))
    }
    object.put(RELATION.roles, roles).put(RELATION.refs, refs).put(RELATION.types, types)
    this.#group.put(GROUP.relation, object)
  }

  finish(): Message {
    if (this.#letter === 'n') {
      const info = new Message()
      for (const [name, list] of Object.entries(this.#info)) info.put(INFO[name as keyof Meta], list)
      const { ids, lats, lons, tags } = this.#dense
      const dense = new Message().put(DENSE.ids, ids).put(DENSE.info, info)
      this.#group.put(GROUP.dense, dense.put(DENSE.lats, lats).put(DENSE.lons, lons).put(DENSE.tags, tags))
    }
    return new Message().put(BLOCK.strings, this.#strings).put(BLOCK.group, this.#group)
  }

  #addDenseInfo({ version = 0, timestamp = 0, changeset = 0, uid = 0, user }: Meta = {}): void {
    this.#info.version.unsigned(version)
    this.#info.timestamp.add(timestamp)
    this.#info.changeset.add(changeset)
    this.#info.uid.add(uid)
    this.#info.user.add(user ? this.#text(user) : 0)
  }

  #objectInfo(meta: Meta = {}): Message {
    const info = new Message()
    for (const name of ['version', 'timestamp', 'changeset', 'uid'] as const) {
      if (meta[name]) info.number(INFO[name], meta[name])
    }
    return meta.user ? info.number(INFO.user, this.#text(meta.user)) : info
  }

  #text(text: string): number {
    let index = this.#indexes.get(text)
    if (index === undefined) {
      index = this.#indexes.size + 1
      this.#indexes.set(text, index)
      this.#strings.put(STRINGS.text, text)
    }
    return index
  }
}

/** A double only where differences, doubled, are still exact. */
const numberOf = (id: Id): number | bigint => (id.length < 16 ? Number(id.slice(1)) : BigInt(id.slice(1)))

/** Halves round away from zero, as they do when the decimal is rounded. The double may lie just short of one. */
const toUnits = (degrees: number): number => Math.sign(degrees) * Math.round(Math.abs(degrees) * 1e7 + 1e-6)
