import { ABSENT, CodeTable } from './code-table.ts'
import { type ColumnParts, STATES } from './columns.ts'
import { boxAround } from './extent.ts'
import { compareCodes, findCode } from './id-code.ts'
import { Rows } from './rows.ts'

const UNCHANGED = STATES.indexOf('unchanged')
const DELETED = STATES.indexOf('deleted')
const MISSING = STATES.indexOf('missing')
const META = ['versions', 'timestamps', 'changesets', 'uids', 'users'] as const

/** What each row has, whether it is present or not. */
interface Section extends Record<(typeof META)[number], Uint32Array> {
  readonly ids: Float64Array
  readonly states: Uint8Array
}

/** Children of one type that are not among the present objects: their ids, and their places in `children`. */
interface Unfound {
  readonly ids: number[]
  readonly places: number[]
}

/** Sorts what a file held into columns, and turns references by id into references by row. */
export function arrange(
  types: readonly Rows[],
  isChange: boolean,
): Omit<ColumnParts, 'texts' | 'textStarts' | 'longIds' | 'header'> {
  const sorted = types.map((rows) => sort(rows, isChange))
  const present = sorted.map(({ present }) => present)
  const [nodes, ways, relations] = present
  const size = nodes.length + ways.length + relations.length
  const children = new Uint32Array(ways.childIds.length + relations.childIds.length)
  const unfound = resolve(children, ways, relations, present)
  const absent = sorted.map(({ deleted }, type) => absentSection(types[type], deleted, unfound[type].ids))
  for (let type = 0, first = size; type < absent.length; first += absent[type++].ids.length)
    resolveAbsent(children, unfound[type], absent[type].ids, first)

  const all = [...present.map(sectionOf), ...absent]
  const sections = [0]
  for (const [i, rows] of all.entries()) sections.push(sections[i] + rows.ids.length)
  const childStarts = new Uint32Array(1 + ways.length + relations.length)
  childStarts.set(ways.childEnds.view, 1)
  childStarts.set(shifted(relations.childEnds.view, ways.childIds.length), 1 + ways.length)
  const { parentStarts, parents } = invert(childStarts, sections[1], children, sections[all.length])
  return {
    sections: [sections],
    bounds: [boxAround(nodes.lats.view, nodes.lons.view).toArray()],
    ids: all.map((rows) => rows.ids),
    states: all.map((rows) => rows.states),
    versions: unlessBlank(all.map((rows) => rows.versions)),
    timestamps: unlessBlank(all.map((rows) => rows.timestamps)),
    changesets: unlessBlank(all.map((rows) => rows.changesets)),
    uids: unlessBlank(all.map((rows) => rows.uids)),
    users: unlessBlank(all.map((rows) => rows.users)),
    lats: [nodes.lats.view],
    lons: [nodes.lons.view],
    tagStarts: [
      [0],
      nodes.tagEnds.view,
      shifted(ways.tagEnds.view, nodes.tags.length),
      shifted(relations.tagEnds.view, nodes.tags.length + ways.tags.length),
    ],
    tags: present.map((rows) => rows.tags.view),
    childStarts: [childStarts],
    children: [children],
    roles: [relations.roles.view],
    parentStarts: [parentStarts],
    parents: [parents],
  }
}

const unlessBlank = (parts: Uint32Array[]): Uint32Array[] => (parts.every(isBlank) ? [] : parts)

function isBlank(part: Uint32Array): boolean {
  for (let i = 0; i < part.length; i++) if (part[i] !== 0) return false
  return true
}

const shifted = (ends: Uint32Array, by: number): Uint32Array => ends.map((end) => end + by)

/** The newest object of each id: in id order if it is present, and by its place in `rows` if it is deleted. */
function sort(rows: Rows, isChange: boolean): { present: Rows; deleted: Map<number, number> } {
  const ids = rows.ids.view
  const states = rows.states.view
  const deleted = new Map<number, number>()
  if (isTidy(ids, states)) return { present: rows, deleted }
  const version = (at: number): number => rows.versions.values[at]
  const order = Uint32Array.from(ids, (_, at) => at)
  order.sort((a, b) => compareCodes(ids[a], ids[b]) || version(a) - version(b) || a - b)
  const present = new Rows()
  // Overpass's `out; >; out skel` repeats objects with no version and no tags, and that is no edit.
  const isExcerpt = (at: number): boolean => !isChange && version(at) === 0 && states[at] === UNCHANGED
  let tagged: number | undefined
  let shaped: number | undefined
  for (const [i, at] of order.entries()) {
    if (!isExcerpt(at) || ids[at] !== ids[order[i - 1]]) tagged = shaped = undefined
    if (rows.hasTags(at)) tagged = at
    if (rows.hasChildren(at)) shaped = at
    if (ids[at] === ids[order[i + 1]]) continue
    if (states[at] >= DELETED) deleted.set(ids[at], at)
    else present.copy(rows, at, tagged, shaped)
  }
  return { present, deleted }
}

/** Most files are, and then nothing needs to be copied. */
function isTidy(ids: Float64Array, states: Uint8Array): boolean {
  for (let i = 0; i < ids.length; i++) {
    if (states[i] >= DELETED || (i > 0 && compareCodes(ids[i - 1], ids[i]) >= 0)) return false
  }
  return true
}

function sectionOf({ ids, states, versions, timestamps, changesets, uids, users }: Rows): Section {
  return {
    ids: ids.view,
    states: states.view,
    versions: versions.view,
    timestamps: timestamps.view,
    changesets: changesets.view,
    uids: uids.view,
    users: users.view,
  }
}

/** The deleted objects, and the children that the file only refers to. */
function absentSection(
  source: Rows,
  deleted: ReadonlyMap<number, number>,
  unfound: readonly number[],
): Section {
  const ids = sortedOnce(new Float64Array(unfound.concat([...deleted.keys()])))
  const states = new Uint8Array(ids.length).fill(MISSING)
  const [versions, timestamps, changesets, uids, users] = META.map(() => new Uint32Array(ids.length))
  const section = { ids, states, versions, timestamps, changesets, uids, users }
  for (const [id, from] of deleted) {
    const at = findCode(ids, 0, ids.length, id)
    states[at] = source.states.values[from]
    for (const name of META) section[name][at] = source[name].values[from]
  }
  return section
}

/** In `compareCodes` order, and without repeats. It reuses the memory of `codes`. */
function sortedOnce(codes: Float64Array): Float64Array {
  codes.sort()
  let count = 0
  let negative = 0
  for (let i = 0; i < codes.length; i++) {
    if (count > 0 && codes[i] === codes[count - 1]) continue
    codes[count++] = codes[i]
    if (codes[i] < 0) negative++
  }
  codes.subarray(0, negative).reverse()
  return codes.subarray(0, count)
}

/** Gives `children` the rows of those that are present. Returns the rest, by type. */
function resolve(children: Uint32Array, ways: Rows, relations: Rows, present: readonly Rows[]): Unfound[] {
  const unfound = present.map((): Unfound => ({ ids: [], places: [] }))
  const firstRows = [0, present[0].length, present[0].length + present[1].length]
  const tables = present.map((rows) => new CodeTable(rows.ids.view))
  const find = (ids: Float64Array, type: number, place: number): void => {
    const rows = children.subarray(place, place + ids.length)
    tables[type].findAll(ids, rows, firstRows[type])
    listAbsent(ids, rows, place, unfound[type])
  }
  find(ways.childIds.view, 0, 0)
  const [members, types] = [relations.childIds.view, relations.childTypes.view]
  for (let from = 0, to = 0; from < members.length; from = to) {
    to = endOfRun(types, from)
    find(members.subarray(from, to), types[from], ways.childIds.length + from)
  }
  return unfound
}

function listAbsent(ids: Float64Array, rows: Uint32Array, place: number, unfound: Unfound): void {
  for (let i = 0; i < rows.length; i++) {
    if (rows[i] !== ABSENT) continue
    unfound.ids.push(ids[i])
    unfound.places.push(place + i)
  }
}

function endOfRun(types: Uint8Array, from: number): number {
  let to = from + 1
  while (to < types.length && types[to] === types[from]) to++
  return to
}

function resolveAbsent(
  children: Uint32Array,
  { ids, places }: Unfound,
  absent: Float64Array,
  firstRow: number,
): void {
  const rows = new Uint32Array(ids.length)
  new CodeTable(absent).findAll(new Float64Array(ids), rows, firstRow)
  for (let i = 0; i < rows.length; i++) children[places[i]] = rows[i]
}

/** Each row's parents, each once, from the children of the rows from `first` on. */
function invert(
  childStarts: Uint32Array,
  first: number,
  children: Uint32Array,
  count: number,
): { parentStarts: Uint32Array; parents: Uint32Array } {
  const parentStarts = new Uint32Array(count + 1)
  const lastParent = new Int32Array(count).fill(-1)
  countParents(childStarts, children, lastParent, parentStarts)
  addUp(parentStarts)
  const parents = new Uint32Array(parentStarts[count])
  enterParents(childStarts, children, lastParent.fill(-1), parentStarts, parents, first)
  return { parentStarts, parents }
}

// Each long loop is a function of its own. A new thread compiles one while it runs, and a short one sooner.

function countParents(
  childStarts: Uint32Array,
  children: Uint32Array,
  lastParent: Int32Array,
  counts: Uint32Array,
): void {
  for (let parent = 0; parent + 1 < childStarts.length; parent++) {
    for (let at = childStarts[parent]; at < childStarts[parent + 1]; at++) {
      if (lastParent[children[at]] !== parent) counts[children[at]]++
      lastParent[children[at]] = parent
    }
  }
}

/** Filling each row's parents from their end turns that into their start. */
function enterParents(
  childStarts: Uint32Array,
  children: Uint32Array,
  lastParent: Int32Array,
  ends: Uint32Array,
  parents: Uint32Array,
  first: number,
): void {
  for (let parent = childStarts.length - 2; parent >= 0; parent--) {
    for (let at = childStarts[parent]; at < childStarts[parent + 1]; at++) {
      if (lastParent[children[at]] !== parent) parents[--ends[children[at]]] = first + parent
      lastParent[children[at]] = parent
    }
  }
}

function addUp(counts: Uint32Array): void {
  for (let i = 1; i < counts.length; i++) counts[i] += counts[i - 1]
}
