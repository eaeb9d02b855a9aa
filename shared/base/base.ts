import type { Steps } from '../concurrency/steps.ts'
import { BBox } from '../geometry/bbox.ts'
import type { Feature, Meta } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import { type FeatureType, type Id, isId, shortNumber } from '../model/id.ts'
import { putTag, type Tags } from '../model/tags.ts'
import {
  type Columns,
  copyColumns,
  freshColumns,
  STATES,
  type State,
  TYPE_LETTERS,
  unpackColumns,
} from './columns.ts'
import type { Header } from './header.ts'
import { findCode, findLong, isLong, longCode, longIndex, shortText } from './id-code.ts'

export interface Counts {
  readonly nodes: number
  readonly ways: number
  readonly relations: number
}

const NO_IDS: readonly Id[] = []
const NO_TAGS: Tags = Object.freeze({})
const NO_INDEXES = new Uint32Array()
const TYPES: readonly FeatureType[] = ['node', 'way', 'relation']
const RECENT = 2048
const utf8 = new TextDecoder('utf-8', { ignoreBOM: true })

/**
 * An imported or compacted map: immutable, and held in columns, with objects made only when asked for.
 *
 * The `…At` methods take an index, for scans. Indexes from 0 up to `size` are the nodes, then the ways,
 * then the relations, in `compareIds` order. A child with an index of `size` or more is not in the map,
 * though it has an id and parents.
 */
export class Base implements Graph {
  readonly immutable = true
  readonly counts: Counts
  readonly size: number
  /** With the objects that are only spoken of, whose indexes follow `size`. */
  readonly rowCount: number
  /** Round every node. */
  readonly bbox: BBox
  readonly header: Header
  /** By a node's index. Not to be written to. */
  readonly lats: Float64Array
  readonly lons: Float64Array
  readonly #bytes: Uint8Array
  readonly #columns: Columns
  readonly #texts: (string | undefined)[]
  /** An edit asks for the same way many times, and a long one is dear to make. */
  readonly #recent = new Map<Id, Feature>()
  /** The ids of parents lately asked for, each with its index plus one. A new string would be hashed again in every map. */
  readonly #parentIds = new Array<Id>(RECENT).fill('')
  readonly #parentRows = new Uint32Array(RECENT)

  private constructor(bytes: Uint8Array, columns = unpackColumns(bytes)) {
    this.#bytes = bytes
    this.#columns = columns
    const { sections, bounds, lats, lons, textStarts, header } = this.#columns
    this.counts = {
      nodes: sections[1],
      ways: sections[2] - sections[1],
      relations: sections[3] - sections[2],
    }
    this.size = sections[3]
    this.rowCount = sections[6]
    this.bbox = new BBox(bounds[0], bounds[1], bounds[2], bounds[3])
    this.header = JSON.parse(utf8.decode(header))
    this.lats = lats
    this.lons = lons
    this.#texts = new Array(textStarts.length)
  }

  /** Keeps `bytes`, without a copy where it can. Throws if they are damaged or of another format. */
  static decode(bytes: Uint8Array): Base {
    return new Base(bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes))
  }

  /** The same on a copy in shared memory, with chances to pause. A thread that is sent its bytes gets no copy. */
  static *decodeShared(bytes: Uint8Array): Steps<Base> {
    const shared = new Uint8Array(new SharedArrayBuffer(bytes.length))
    return new Base(shared, yield* copyColumns(bytes, shared))
  }

  /** For bytes that this process has just made, and that so need no check. */
  static adopt(bytes: Uint8Array): Base {
    return new Base(bytes, freshColumns(bytes))
  }

  encode(): Uint8Array {
    return this.#bytes
  }

  get(id: Id): Feature | undefined {
    const recent = id[0] === 'n' ? undefined : this.#recent.get(id)
    if (recent) return recent
    const index = this.indexOf(id)
    if (index < 0) return undefined
    const feature = this.#feature(index, id)
    if (id[0] !== 'n') {
      if (this.#recent.size >= RECENT) this.#recent.clear()
      this.#recent.set(id, feature)
    }
    return feature
  }

  parents(id: Id): readonly Id[] {
    const row = this.#row(id)
    if (row < 0) return NO_IDS
    const { parentStarts, parents } = this.#columns
    const ids: Id[] = []
    for (let at = parentStarts[row]; at < parentStarts[row + 1]; at++) ids.push(this.#parentId(parents[at]))
    return ids
  }

  isDeleted(id: Id): boolean {
    const row = this.#find(id, 3)
    return row >= 0 && STATES[this.#columns.states[row]] !== 'missing'
  }

  /** What the file said about an object, deleted ones included. Undefined if it said nothing. */
  meta(id: Id): Meta | undefined {
    const row = this.#row(id)
    return row < 0 ? undefined : this.metaAt(row)
  }

  state(id: Id): State {
    const row = this.#row(id)
    return row < 0 ? 'missing' : this.stateAt(row)
  }

  /** The objects that the file itself held as new, modified or deleted, and not yet uploaded. */
  *pending(): Generator<Id> {
    const { ids } = this.#columns
    for (let row = 0; row < ids.length; row++) {
      const state = this.stateAt(row)
      if (ids[row] < 0 ? row < this.size : state === 'modified' || state === 'deleted') yield this.idAt(row)
    }
  }

  /** The objects that the file gives as deleted in OpenStreetMap: a diff's deletions. */
  *gone(): Generator<Id> {
    for (let row = this.size; row < this.#columns.ids.length; row++)
      if (this.stateAt(row) === 'gone') yield this.idAt(row)
  }

  /** The objects marked `modified`, and with null those marked `deleted`. */
  *written(): Generator<[Id, Feature | null]> {
    for (let row = 0; row < this.rowCount; row++) {
      const state = this.stateAt(row)
      if (state === 'modified') yield [this.idAt(row), this.featureAt(row)]
      else if (state === 'deleted') yield [this.idAt(row), null]
    }
  }

  /** In `compareIds` order. */
  *features(): Generator<Feature> {
    for (let index = 0; index < this.size; index++) yield this.featureAt(index)
  }

  /** -1 for an object that is not in the map. */
  indexOf(id: Id): number {
    return this.#find(id, 0)
  }

  idAt(index: number): Id {
    const { ids, longIds } = this.#columns
    const code = ids[index]
    const letter = TYPE_LETTERS[this.#sectionOf(index) % 3]
    return isLong(code)
      ? `${letter}${code < 0 ? '-' : ''}${longIds[longIndex(code)]}`
      : letter + shortText(code)
  }

  /** An id's number, as id-code.ts describes it. */
  codeAt(index: number): number {
    return this.#columns.ids[index]
  }

  typeAt(index: number): FeatureType {
    return TYPES[this.#sectionOf(index) % 3]
  }

  featureAt(index: number): Feature {
    return this.#feature(index, this.idAt(index))
  }

  isTaggedAt(index: number): boolean {
    const { tagStarts } = this.#columns
    return tagStarts[index + 1] > tagStarts[index]
  }

  tagsAt(index: number): Tags {
    const { tagStarts, tags } = this.#columns
    if (tagStarts[index] === tagStarts[index + 1]) return NO_TAGS
    const result: Record<string, string> = {}
    for (let at = tagStarts[index]; at < tagStarts[index + 1]; at += 2) {
      putTag(result, this.#text(tags[at]), this.#text(tags[at + 1]))
    }
    return result
  }

  /** The indexes of a way's nodes or a relation's members, in order and with repeats. */
  childrenAt(index: number): Uint32Array {
    const { childStarts, children } = this.#columns
    const at = index - this.counts.nodes
    return at < 0 || index >= this.size ? NO_INDEXES : children.subarray(childStarts[at], childStarts[at + 1])
  }

  /** The role of a relation's member, which is given by its place in the list. */
  roleAt(index: number, member: number): string {
    const { childStarts, roles } = this.#columns
    return this.#text(roles[childStarts[index - this.counts.nodes] - childStarts[this.counts.ways] + member])
  }

  /** The indexes of the ways and relations that hold an object, each once, ascending. */
  parentsAt(index: number): Uint32Array {
    const { parentStarts, parents } = this.#columns
    return parents.subarray(parentStarts[index], parentStarts[index + 1])
  }

  /** `parentsAt(index).some(test)`, for scans that cannot afford a list for each object. */
  hasParentAt(index: number, test: (parent: number) => boolean): boolean {
    const { parentStarts, parents } = this.#columns
    for (let at = parentStarts[index]; at < parentStarts[index + 1]; at++) if (test(parents[at])) return true
    return false
  }

  parentCountAt(index: number): number {
    const { parentStarts } = this.#columns
    return parentStarts[index + 1] - parentStarts[index]
  }

  stateAt(index: number): State {
    return STATES[this.#columns.states[index]]
  }

  metaAt(index: number): Meta | undefined {
    const { versions, timestamps, changesets, uids, users } = this.#columns
    if (!(versions[index] || timestamps[index] || changesets[index] || uids[index] || users[index]))
      return undefined
    const meta: { -readonly [Field in keyof Meta]: Meta[Field] } = {}
    if (versions[index]) meta.version = versions[index]
    if (timestamps[index]) meta.timestamp = timestamps[index]
    if (changesets[index]) meta.changeset = changesets[index]
    if (uids[index]) meta.uid = uids[index]
    if (users[index]) meta.user = this.#text(users[index])
    return meta
  }

  #feature(index: number, id: Id): Feature {
    const tags = this.tagsAt(index)
    const { sections, childStarts, children } = this.#columns
    if (index < sections[1]) return { id, lat: this.lats[index], lon: this.lons[index], tags }
    const refs: Id[] = []
    const start = childStarts[index - sections[1]]
    const end = childStarts[index - sections[1] + 1]
    for (let at = start; at < end; at++) refs.push(this.idAt(children[at]))
    if (index < sections[2]) return { id, nodes: refs, tags }
    return { id, members: refs.map((ref, i) => ({ ref, role: this.roleAt(index, i) })), tags }
  }

  #sectionOf(index: number): number {
    const { sections } = this.#columns
    let section = 0
    while (index >= sections[section + 1]) section++
    return section
  }

  #parentId(index: number): Id {
    const slot = index % RECENT
    if (this.#parentRows[slot] !== index + 1) {
      this.#parentRows[slot] = index + 1
      this.#parentIds[slot] = this.idAt(index)
    }
    return this.#parentIds[slot]
  }

  #text(index: number): string {
    const { textStarts, texts } = this.#columns
    this.#texts[index] ??= utf8.decode(texts.subarray(textStarts[index], textStarts[index + 1]))
    return this.#texts[index]
  }

  #row(id: Id): number {
    const index = this.#find(id, 0)
    return index < 0 ? this.#find(id, 3) : index
  }

  /** Looks in the three sections from `first` on. */
  #find(id: Id, first: number): number {
    const { sections, ids, longIds } = this.#columns
    const section = first + (id[0] === 'n' ? 0 : TYPE_LETTERS.indexOf(id[0]))
    if (section < first || sections[section] === sections[section + 1]) return -1
    let code = shortNumber(id)
    if (code > 0) return findCode(ids, sections[section], sections[section + 1], code)
    if (!isId(id)) return -1
    code = Number(id.slice(1))
    if (isLong(code)) {
      const long = findLong(longIds, BigInt(id.slice(code < 0 ? 2 : 1)))
      if (long < 0) return -1
      code = longCode(long, code < 0)
    }
    return findCode(ids, sections[section], sections[section + 1], code)
  }
}
