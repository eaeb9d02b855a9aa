import type { BaseBuilder } from '../../base/builder.ts'
import { STATES } from '../../base/columns.ts'
import type { Rows } from '../../base/rows.ts'
import { checkPosition, Malformed } from '../faults.ts'
import { BLOCK, DENSE, GROUP, INFO, NODE, OBJECT, RELATION, STRINGS, WAY } from './fields.ts'
import type { PlainReader } from './plain-reader.ts'
import { Cursor, NOTHING } from './protobuf.ts'

const UNCHANGED = STATES.indexOf('unchanged')
const GONE = STATES.indexOf('gone')

/** Sums delta-coded ids: as doubles while those are exact, which in OSM's own data is always. */
class IdRun {
  readonly #builder: BaseBuilder
  #short = 0
  #long: bigint | undefined

  constructor(builder: BaseBuilder) {
    this.#builder = builder
  }

  next(deltas: Cursor): number {
    const delta = deltas.signed()
    if (this.#long === undefined && Math.abs(delta) + Math.abs(this.#short) < 2 ** 52) {
      this.#short += delta
      return this.#short
    }
    const zigzag = deltas.lastExactly()
    this.#long = BigInt.asIntN(64, (this.#long ?? BigInt(this.#short)) + ((zigzag >> 1n) ^ -(zigzag & 1n)))
    return this.#builder.code(this.#long)
  }
}

/** Reads one block of objects straight into a builder's columns. */
export class BlockReader {
  readonly #builder: BaseBuilder
  readonly #texts: number[] = []
  readonly #groups: Uint8Array[] = []
  /** In nanodegrees and milliseconds. */
  #granularity = 100
  #dateGranularity = 1000
  #latOffset = 0
  #lonOffset = 0

  constructor(builder: BaseBuilder, bytes: Uint8Array) {
    this.#builder = builder
    for (const block = new Cursor(bytes); block.more; ) {
      const field = block.field()
      if (field === BLOCK.strings) this.#strings(block.nested())
      else if (field === BLOCK.group) this.#groups.push(block.nested().rest)
      else if (field === BLOCK.granularity) this.#granularity = block.unsigned()
      else if (field === BLOCK.dateGranularity) this.#dateGranularity = block.unsigned()
      else if (field === BLOCK.latOffset) this.#latOffset = Number(block.int64())
      else if (field === BLOCK.lonOffset) this.#lonOffset = Number(block.int64())
      else block.skip()
    }
  }

  /** `plain` is given the start of each group, and is quicker for as long as it finds nothing unusual. */
  read(plain?: PlainReader): void {
    const settings = {
      texts: new Uint32Array(this.#texts),
      granularity: this.#granularity,
      dateGranularity: this.#dateGranularity,
      latOffset: this.#latOffset,
      lonOffset: this.#lonOffset,
    }
    for (const bytes of this.#groups) {
      const group = new Cursor(bytes, plain?.read(bytes, settings))
      while (group.more) {
        const field = group.field()
        if (field === GROUP.dense) this.#denseNodes(group.nested())
        else if (field === GROUP.node) this.#object(0, group.nested())
        else if (field === GROUP.way) this.#object(1, group.nested())
        else if (field === GROUP.relation) this.#object(2, group.nested())
        else group.skip()
      }
    }
  }

  #strings(table: Cursor): void {
    while (table.more) {
      if (table.field() === STRINGS.text) this.#texts.push(this.#builder.text(table.text()))
      else table.skip()
    }
  }

  #text(index: number): number {
    if (index >= 0 && index < this.#texts.length) return this.#texts[index]
    throw new Malformed(`text ${index} is not in the block's table`)
  }

  #user(index: number): number {
    return index === 0 ? 0 : this.#text(index)
  }

  #seconds(timestamp: number): number {
    return (timestamp * this.#dateGranularity) / 1000
  }

  /** Dividing a whole number gives the very double that the decimal in an XML file would. */
  #degrees(offset: number, units: number): number {
    return (offset + units * this.#granularity) / 1e9
  }

  #position(rows: Rows, y: number, x: number, state: number): void {
    const lat = this.#degrees(this.#latOffset, y)
    const lon = this.#degrees(this.#lonOffset, x)
    if (state !== GONE) checkPosition(lat, lon)
    rows.position(lat, lon)
  }

  #denseNodes(message: Cursor): void {
    const dense = listsOf(message)
    const info = listsOf(dense(DENSE.info))
    const [ids, lats, lons, tags] = [DENSE.ids, DENSE.lats, DENSE.lons, DENSE.tags].map(dense)
    const [versions, timestamps, changesets, uids, users, visibles] = Object.values(INFO).map(info)
    const rows = this.#builder.rows[0]
    const run = new IdRun(this.#builder)
    let [lat, lon, timestamp, changeset, uid, user] = [0, 0, 0, 0, 0, 0]
    while (ids.more) {
      if (timestamps.more) timestamp += timestamps.signed()
      if (changesets.more) changeset += changesets.signed()
      if (uids.more) uid += uids.signed()
      if (users.more) user += users.signed()
      rows.meta(
        versions.more ? versions.unsigned() : 0,
        this.#seconds(timestamp),
        changeset,
        uid,
        this.#user(user),
      )
      const state = visibles.more && visibles.unsigned() === 0 ? GONE : UNCHANGED
      lat += lats.signed()
      lon += lons.signed()
      this.#position(rows, lat, lon, state)
      while (tags.more) {
        const key = tags.unsigned()
        if (key === 0) break
        rows.tag(this.#text(key), this.#text(tags.unsigned()))
      }
      rows.end(run.next(ids), state)
    }
  }

  #object(type: number, message: Cursor): void {
    const rows = this.#builder.rows[type]
    const field = listsOf(message)
    const state = this.#info(rows, field(OBJECT.info))
    const values = field(OBJECT.values)
    for (const keys = field(OBJECT.keys); keys.more; ) {
      rows.tag(this.#text(keys.unsigned()), this.#text(values.unsigned()))
    }
    const run = new IdRun(this.#builder)
    if (type === 0) this.#position(rows, field(NODE.lat).signed(), field(NODE.lon).signed(), state)
    else if (type === 1) this.#wayNodes(rows, field, run)
    else {
      const [roles, types] = [field(RELATION.roles), field(RELATION.types)]
      for (const refs = field(RELATION.refs); refs.more; ) {
        const memberType = types.unsigned()
        if (memberType > 2) throw new Malformed(`a member has the unknown type ${memberType}`)
        rows.member(memberType, run.next(refs), this.#text(roles.unsigned()))
      }
    }
    const id = field(OBJECT.id)
    rows.end(type === 0 ? run.next(id) : this.#builder.code(id.int64()), state)
  }

  /** A file with the feature `LocationsOnWays` has their positions here, and may leave the nodes out. */
  #wayNodes(rows: Rows, field: (field: number) => Cursor, run: IdRun): void {
    const [refs, lats, lons] = [field(WAY.refs), field(WAY.lats), field(WAY.lons)]
    for (let y = 0, x = 0; refs.more; ) {
      const node = run.next(refs)
      rows.wayNode(node)
      if (!lats.more) continue
      y += lats.signed()
      x += lons.signed()
      this.#builder.locate(node, this.#degrees(this.#latOffset, y), this.#degrees(this.#lonOffset, x))
    }
  }

  /** Returns the object's state. */
  #info(rows: Rows, info: Cursor): number {
    const values = [0, 0, 0, 0, 0, 0, 1]
    while (info.more) {
      const field = info.field()
      if (field <= INFO.visible) values[field] = info.unsigned()
      else info.skip()
    }
    const [, version, timestamp, changeset, uid, user, visible] = values
    rows.meta(version, this.#seconds(timestamp), changeset, uid, this.#user(user))
    return visible ? UNCHANGED : GONE
  }
}

/** A message's fields by number, as they may come in any order. */
export function listsOf(message: Cursor): (field: number) => Cursor {
  const lists: Cursor[] = []
  while (message.more) {
    const field = message.field()
    if (field <= 10) lists[field] = message.list(lists[field] ?? NOTHING)
    else message.skip()
  }
  return (field) => lists[field] ?? NOTHING
}
