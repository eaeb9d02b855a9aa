import type { BaseBuilder } from '../../base/builder.ts'
import { STATES } from '../../base/columns.ts'
import { DENSE, GROUP, INFO, OBJECT, RELATION, WAY } from './fields.ts'
import { Lists, MessageBatch, WIRES } from './message-batch.ts'

/** What a block says of all its objects. */
export interface BlockSettings {
  /** The builder's index of each text in the block's table. */
  readonly texts: Uint32Array
  /** In nanodegrees and milliseconds. */
  readonly granularity: number
  readonly dateGranularity: number
  readonly latOffset: number
  readonly lonOffset: number
}

const UNCHANGED = STATES.indexOf('unchanged')
/** Writers put 8,000 nodes in a list. */
const MAX_OBJECTS = 2 ** 15
/** Tags, way nodes or members of a batch. */
const MAX_PARTS = 2 ** 17
/** A batch of ways or relations ends after this many bytes, which leaves room for the parts of a large last one. */
const BATCH_BYTES = 2 ** 16
/** The low bits of the key of a field that has a length. */
const LENGTH = 2

/**
 * Reads the objects that nearly all files consist of, a column at a time. It adds a batch only once it has found
 * all of it in order, and leaves anything unusual or wrong to `BlockReader`, which has the error messages.
 */
export class PlainReader {
  readonly #rows: BaseBuilder['rows']
  readonly #group = new MessageBatch()
  readonly #objects = new MessageBatch()
  readonly #infos = new MessageBatch()
  readonly #ids = new Lists(MAX_OBJECTS)
  readonly #lats = new Lists(MAX_OBJECTS)
  readonly #lons = new Lists(MAX_OBJECTS)
  /** By field of `INFO`, from 1 on. */
  readonly #meta = Array.from({ length: INFO.user }, () => new Lists(MAX_OBJECTS))
  readonly #keys = new Lists(MAX_PARTS)
  readonly #values = new Lists(MAX_PARTS)
  readonly #tags = new Lists(2 * MAX_PARTS)
  readonly #tagEnds = new Float64Array(MAX_OBJECTS)
  readonly #refs = new Lists(MAX_PARTS)
  readonly #roles = new Lists(MAX_PARTS)
  readonly #types = new Lists(MAX_PARTS)

  constructor(builder: BaseBuilder) {
    this.#rows = builder.rows
  }

  /** Reads as much of a group as it can, and gives the count of bytes that it has taken. */
  read(bytes: Uint8Array, block: BlockSettings): number {
    let at = 0
    // User 0 is nobody, whatever the table's first text is.
    while (at < bytes.length && block.texts[0] === 0) {
      const field = bytes[at] >> 3
      if (field < GROUP.dense || field > GROUP.relation || (bytes[at] & 7) !== LENGTH) break
      const isDense = field === GROUP.dense
      const end = this.#group.split(bytes, at, isDense ? 1 : BATCH_BYTES)
      if (end === at || !this.#objects.open(this.#group, field, WIRES.any)) break
      if (!(isDense ? this.#denseNodes(block) : this.#parents(field === GROUP.way, block))) break
      at = end
    }
    return at
  }

  #denseNodes(block: BlockSettings): boolean {
    const [objects, ids, lats, lons, tags] = [this.#objects, this.#ids, this.#lats, this.#lons, this.#tags]
    const isPlain =
      objects.sums(DENSE.ids, ids) &&
      objects.sums(DENSE.lats, lats) &&
      objects.sums(DENSE.lons, lons) &&
      lats.length === ids.length &&
      lons.length === ids.length &&
      scale(lats.view, block.latOffset, block.granularity, 1e9, 90) &&
      scale(lons.view, block.lonOffset, block.granularity, 1e9, 180) &&
      this.#readMeta(true, block) &&
      objects.numbers(DENSE.tags, tags)
    if (!isPlain) return false
    const [nodes] = this.#rows
    const tagEnds = this.#tagEnds.subarray(0, ids.length)
    tags.length = splitTags(tags.values, tags.length, tagEnds, nodes.tags.length)
    if (tags.length < 0 || !lookUp(tags.view, block.texts)) return false
    nodes.addAll(
      { ids: ids.view, tags: tags.view, tagEnds, lats: lats.view, lons: lons.view },
      this.#metaViews(),
      UNCHANGED,
    )
    return true
  }

  /** Ways or relations. */
  #parents(areWays: boolean, block: BlockSettings): boolean {
    const [objects, ids, keys, values, refs] = [
      this.#objects,
      this.#ids,
      this.#keys,
      this.#values,
      this.#refs,
    ]
    const isPlain =
      objects.singles(OBJECT.id, ids) &&
      !ids.view.includes(0) &&
      objects.numbers(OBJECT.keys, keys) &&
      objects.numbers(OBJECT.values, values) &&
      areAligned(keys.ends, values.ends, objects.count) &&
      objects.sums(areWays ? WAY.refs : RELATION.refs, refs) &&
      (areWays ? objects.lacks(WAY.lats, this.#lats) : this.#readMembers(block)) &&
      this.#readMeta(false, block)
    if (!isPlain) return false
    const tags = this.#tags.values.subarray(0, 2 * keys.length)
    interleave(keys.view, values.view, tags)
    if (!lookUp(tags, block.texts)) return false
    const rows = this.#rows[areWays ? 1 : 2]
    const [tagEnds, childEnds] = [keys, refs].map(({ ends }) => ends.subarray(0, objects.count))
    scale(tagEnds, rows.tags.length, 2, 1, Infinity)
    scale(childEnds, rows.childIds.length, 1, 1, Infinity)
    const members = areWays ? {} : { childTypes: this.#types.view, roles: this.#roles.view }
    rows.addAll(
      { ids: ids.view, tags, tagEnds, childIds: refs.view, childEnds, ...members },
      this.#metaViews(),
      UNCHANGED,
    )
    return true
  }

  #readMembers({ texts }: BlockSettings): boolean {
    const [objects, roles, types] = [this.#objects, this.#roles, this.#types]
    return (
      objects.numbers(RELATION.roles, roles) &&
      objects.numbers(RELATION.types, types) &&
      areAligned(roles.ends, this.#refs.ends, objects.count) &&
      areAligned(types.ends, this.#refs.ends, objects.count) &&
      lookUp(roles.view, texts) &&
      scale(types.view, 0, 1, 1, 2)
    )
  }

  /** Each column gets an entry for every object, or none. Only a history file says which objects are visible. */
  #readMeta(isDense: boolean, { texts, dateGranularity }: BlockSettings): boolean {
    const infos = this.#infos
    const [versions, timestamps, , , users] = this.#meta
    const read = (lists: Lists, field: number): boolean => {
      if (!isDense) return infos.singles(field, lists)
      const isRead = field === INFO.version ? infos.numbers(field, lists) : infos.sums(field, lists)
      return isRead && (lists.length === 0 || lists.length === this.#ids.length)
    }
    return (
      infos.open(this.#objects, isDense ? DENSE.info : OBJECT.info, isDense ? WIRES.any : WIRES.number) &&
      infos.lacks(INFO.visible, versions) &&
      this.#meta.every((lists, i) => read(lists, i + 1)) &&
      scale(timestamps.view, 0, dateGranularity, 1000, Infinity) &&
      lookUp(users.view, texts)
    )
  }

  #metaViews(): Float64Array[] {
    return this.#meta.map(({ view }) => view)
  }
}

/** Replaces indexes into a table by its entries. */
function lookUp(values: Float64Array, table: Uint32Array): boolean {
  for (let i = 0; i < values.length; i++) {
    if (!(values[i] >= 0 && values[i] < table.length)) return false
    values[i] = table[values[i]]
  }
  return true
}

/** Turns each value into `(offset + value * factor) / divisor`, and says whether all are within ±`most`. */
function scale(values: Float64Array, offset: number, factor: number, divisor: number, most: number): boolean {
  for (let i = 0; i < values.length; i++) {
    values[i] = (offset + values[i] * factor) / divisor
    if (Math.abs(values[i]) > most) return false
  }
  return true
}

function areAligned(ends: Float64Array, others: Float64Array, count: number): boolean {
  for (let i = 0; i < count; i++) if (ends[i] !== others[i]) return false
  return true
}

function interleave(keys: Float64Array, values: Float64Array, tags: Float64Array): void {
  for (let i = 0; i < keys.length; i++) {
    tags[2 * i] = keys[i]
    tags[2 * i + 1] = values[i]
  }
}

/**
 * Takes the 0 that ends each node's tags out of `list`, and gives the length that is left, or -1 if a value is
 * missing. `ends` gets where each node's tags end, counted from `first`.
 */
function splitTags(list: Float64Array, length: number, ends: Float64Array, first: number): number {
  let kept = 0
  for (let node = 0, at = 0; node < ends.length; node++) {
    while (at < length && list[at++] !== 0) {
      if (at === length) return -1
      list[kept++] = list[at - 1]
      list[kept++] = list[at++]
    }
    ends[node] = first + kept
  }
  return kept
}
