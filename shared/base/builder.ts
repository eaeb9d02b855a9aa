import type { Bounds } from '../geometry/bbox.ts'
import { type Feature, isNode, isWay, type Meta } from '../model/feature.ts'
import type { Id } from '../model/id.ts'
import { arrange } from './arrange.ts'
import { Base } from './base.ts'
import { type ColumnParts, packColumns, STATES, type State, TYPE_LETTERS } from './columns.ts'
import type { Header } from './header.ts'
import { findLong, isLong, longCode, longIndex } from './id-code.ts'
import { Rows } from './rows.ts'

const MAX_BOUNDS = 10_000

/**
 * Collects objects in any order. Of two with one id, the higher version counts, or else the later.
 * A reader that makes no objects writes to `rows` itself, using `text` and `code`.
 */
export class BaseBuilder {
  /** Nodes, ways, relations. */
  readonly rows = [new Rows(), new Rows(), new Rows()] as const
  upload: Header['upload']
  /** In an osmChange a repeat is whole, so one with no tags has lost them. In a map it may be an excerpt. */
  isChange = false
  readonly #bounds: Bounds[] = []
  readonly #located = new Map<number, readonly [lat: number, lon: number]>()
  readonly #texts = new Map([['', 0]])
  readonly #longIds = new Map<bigint, number>()

  /** How many objects have been added. */
  get size(): number {
    const [nodes, ways, relations] = this.rows
    return Math.max(nodes.length, this.#located.size) + ways.length + relations.length
  }

  add(feature: Feature, meta: Meta = {}, state: Exclude<State, 'missing'> = 'unchanged'): void {
    const rows = this.rows[TYPE_LETTERS.indexOf(feature.id[0])]
    const { version = 0, timestamp = 0, changeset = 0, uid = 0, user = '' } = meta
    rows.meta(version, timestamp, changeset, uid, this.text(user))
    for (const key in feature.tags) rows.tag(this.text(key), this.text(feature.tags[key]))
    if (isNode(feature)) rows.position(feature.lat, feature.lon)
    else if (isWay(feature)) for (const node of feature.nodes) rows.wayNode(this.#codeOf(node))
    else {
      for (const { ref, role } of feature.members) {
        rows.member(TYPE_LETTERS.indexOf(ref[0]), this.#codeOf(ref), this.text(role))
      }
    }
    rows.end(this.#codeOf(feature.id), STATES.indexOf(state))
  }

  /** Where a way or relation says that a node of it is. The node is made of this only if the file lacks it. */
  locate(node: Id | number, lat: number, lon: number): void {
    if (isOnEarth(lat, lon))
      this.#located.set(typeof node === 'number' ? node : this.#codeOf(node), [lat, lon])
  }

  /** Writers put anything here when they know no box, and the map is none the worse for it. */
  addBounds(bounds: Bounds): void {
    const [west, south, east, north] = bounds
    if (!isOnEarth(south, west) || !isOnEarth(north, east) || south > north) return
    if (this.#bounds.length < MAX_BOUNDS) this.#bounds.push(bounds)
  }

  text(text: string): number {
    let index = this.#texts.get(text)
    if (index === undefined) {
      index = this.#texts.size
      // A parser's substring would keep the whole chunk that it was cut from alive.
      this.#texts.set(text.length < 13 ? text : ` ${text}`.slice(1), index)
    }
    return index
  }

  code(id: bigint): number {
    if (!isLong(Number(id))) return Number(id)
    const magnitude = id < 0n ? -id : id
    const index = this.#longIds.get(magnitude) ?? this.#longIds.size
    this.#longIds.set(magnitude, index)
    return longCode(index, id < 0n)
  }

  /** The builder is spent after this. `shared` puts the base in memory that threads share. */
  build(shared = false): Base {
    this.addLocated()
    const longIds = [this.#sortLongIds()]
    const said: Header = { bounds: this.#bounds, upload: this.upload, isChange: this.isChange || undefined }
    const header = [new TextEncoder().encode(JSON.stringify(said))]
    return Base.adopt(
      packColumns({ ...arrange(this.rows, this.isChange), ...this.#encodeTexts(), longIds, header }, shared),
    )
  }

  /** Makes nodes of the positions given to `locate` that no node has come for. */
  addLocated(): void {
    if (this.#located.size === 0) return
    const [nodes] = this.rows
    for (const code of nodes.ids.view) this.#located.delete(code)
    for (const [code, [lat, lon]] of this.#located) {
      nodes.meta(0, 0, 0, 0, 0)
      nodes.position(lat, lon)
      nodes.end(code, STATES.indexOf('unchanged'))
    }
  }

  #codeOf(id: Id): number {
    const number = Number(id.slice(1))
    return isLong(number) ? this.code(BigInt(id.slice(1))) : number
  }

  /** Long ids were numbered as they came, and are now numbered by size. */
  #sortLongIds(): BigUint64Array {
    const sorted = BigUint64Array.from(this.#longIds.keys()).sort()
    if (sorted.length === 0) return sorted
    const ranks = Array.from(this.#longIds.keys(), (magnitude) => findLong(sorted, magnitude))
    for (const { values, length } of this.rows.flatMap((rows) => [rows.ids, rows.childIds])) {
      for (let i = 0; i < length; i++) {
        if (isLong(values[i])) values[i] = longCode(ranks[longIndex(values[i])], values[i] < 0)
      }
    }
    return sorted
  }

  #encodeTexts(): Pick<ColumnParts, 'texts' | 'textStarts'> {
    let room = 0
    for (const text of this.#texts.keys()) room += text.length * 3
    const texts = new Uint8Array(room)
    const textStarts = new Uint32Array(this.#texts.size + 1)
    const utf8 = new TextEncoder()
    let end = 0
    for (const [text, index] of this.#texts) {
      end += utf8.encodeInto(text, texts.subarray(end)).written
      textStarts[index + 1] = end
    }
    return { texts: [texts.subarray(0, end)], textStarts: [textStarts] }
  }
}

export const isOnEarth = (lat: number, lon: number): boolean => Math.abs(lat) <= 90 && Math.abs(lon) <= 180
