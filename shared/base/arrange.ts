import { type ColumnParts, STATES } from './columns.ts'
import { boxAround } from './extent.ts'
import { compareCodes, findCode } from './id-code.ts'
import { Rows } from './rows.ts'

const UNCHANGED = STATES.indexOf('unchanged')
const DELETED = STATES.indexOf('deleted')
const MISSING = STATES.indexOf('missing')
/** Marks a child that is not among the present objects, until the absent ones have rows too. */
const ABSENT = 2 ** 32 - 1

/** Sorts what a file held into columns, and turns references by id into references by row. */
export function arrange(
  types: readonly Rows[],
  isChange: boolean,
): Omit<ColumnParts, 'texts' | 'textStarts' | 'longIds' | 'header'> {
  const sorted = types.map((rows) => sort(rows, isChange))
  const present = sorted.map(({ present }) => present)
  const [nodes, ways, relations] = present
  const size = nodes.length + ways.length + relations.length
  const children = new Uint32Array(ways.childIds.length + relations.childIds.length).fill(ABSENT)
  const unfound = resolve(children, ways, relations, present, 0)
  const absent = sorted.map(({ deleted }, type) => absentRows(types[type], deleted, unfound[type]))
  resolve(children, ways, relations, absent, size)

  const all = [...present, ...absent]
  const sections = [0]
  for (const [i, rows] of all.entries()) sections.push(sections[i] + rows.length)
  const childStarts = new Uint32Array(1 + ways.length + relations.length)
  childStarts.set(ways.childEnds.view, 1)
  childStarts.set(shifted(relations.childEnds.view, ways.childIds.length), 1 + ways.length)
  const { parentStarts, parents } = invert(childStarts, sections[1], children, sections[all.length])
  return {
    sections: [sections],
    bounds: [boxAround(nodes.lats.view, nodes.lons.view).toArray()],
    ids: all.map((rows) => rows.ids.view),
    states: all.map((rows) => rows.states.view),
    versions: unlessBlank(all.map((rows) => rows.versions.view)),
    timestamps: unlessBlank(all.map((rows) => rows.timestamps.view)),
    changesets: unlessBlank(all.map((rows) => rows.changesets.view)),
    uids: unlessBlank(all.map((rows) => rows.uids.view)),
    users: unlessBlank(all.map((rows) => rows.users.view)),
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

function unlessBlank(parts: Uint32Array[]): Uint32Array[] {
  for (const part of parts) for (let i = 0; i < part.length; i++) if (part[i] !== 0) return parts
  return []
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

function absentRows(source: Rows, deleted: ReadonlyMap<number, number>, unfound: ReadonlySet<number>): Rows {
  const rows = new Rows()
  for (const id of [...new Set([...deleted.keys(), ...unfound])].sort(compareCodes)) {
    const at = deleted.get(id)
    if (at !== undefined) rows.copy(source, at)
    else {
      rows.meta(0, 0, 0, 0, 0)
      rows.end(id, MISSING)
    }
  }
  return rows
}

/** Looks for absent children in three sections that begin at row `first`. Returns the rest, by type. */
function resolve(
  children: Uint32Array,
  ways: Rows,
  relations: Rows,
  sections: readonly Rows[],
  first: number,
): Set<number>[] {
  const unfound = sections.map(() => new Set<number>())
  const firstRows = [first, first + sections[0].length, first + sections[0].length + sections[1].length]
  const sectionIds = sections.map((rows) => rows.ids.view)
  for (let i = 0, at = 0; i < children.length; i++) {
    if (children[i] !== ABSENT) continue
    const member = i - ways.childIds.length
    const type = member < 0 ? 0 : relations.childTypes.values[member]
    const id = member < 0 ? ways.childIds.values[i] : relations.childIds.values[member]
    const ids = sectionIds[type]
    // A way's nodes were mostly made one after the other.
    at = at + 1 < ids.length && ids[at + 1] === id ? at + 1 : findCode(ids, 0, ids.length, id)
    if (at < 0) unfound[type].add(id)
    else children[i] = firstRows[type] + at
  }
  return unfound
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
  for (let parent = 0; parent + 1 < childStarts.length; parent++) {
    for (let at = childStarts[parent]; at < childStarts[parent + 1]; at++) {
      if (lastParent[children[at]] !== parent) parentStarts[children[at]]++
      lastParent[children[at]] = parent
    }
  }
  for (let row = 0; row < count; row++) parentStarts[row + 1] += parentStarts[row]
  // Each row's count has become its end. Filling from the back turns that into its start.
  const parents = new Uint32Array(parentStarts[count])
  lastParent.fill(-1)
  for (let parent = childStarts.length - 2; parent >= 0; parent--) {
    for (let at = childStarts[parent]; at < childStarts[parent + 1]; at++) {
      if (lastParent[children[at]] !== parent) parents[--parentStarts[children[at]]] = first + parent
      lastParent[children[at]] = parent
    }
  }
  return { parentStarts, parents }
}
