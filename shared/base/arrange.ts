import { type Columns, META_FIELDS, STATES } from './columns.ts'
import { boxAround } from './extent.ts'
import { compareCodes, findCode } from './id-code.ts'
import type { List, Rows } from './rows.ts'

type Arranged = Omit<Columns, 'texts' | 'textStarts' | 'longIds'>

const DELETED = STATES.indexOf('deleted')
const MISSING = STATES.indexOf('missing')
/** Marks a child that is not among the present objects, until the absent ones have rows too. */
const ABSENT = 2 ** 32 - 1

/** Sorts what a file held into columns, and turns references by id into references by row. */
export function arrange(types: readonly Rows[]): Arranged {
  const orders = types.map(inIdOrder)
  const present = orders.map((order, type) => order.filter((at) => types[type].states.values[at] < DELETED))
  const presentIds = present.map((order, type) => pick(types[type].ids.values, order))
  const absent = types.map(({ ids, states }, type) => {
    const deleted = orders[type].filter((at) => states.values[at] >= DELETED)
    return new Map(Array.from(deleted, (at) => [ids.values[at], at]))
  })

  const tags = gather(types, present, 'tagStarts', (rows) => rows.tags)
  const members = gather(types.slice(2), present.slice(2), 'childStarts', (rows) => rows.roles)
  const childTypes = gather(types, present, 'childStarts', (rows) => rows.childTypes)
  const childIds = gather(types, present, 'childStarts', (rows) => rows.childIds).values
  const firstRows = [0, present[0].length, present[0].length + present[1].length]
  const children = new Uint32Array(childIds.length)
  for (let i = 0, at = 0; i < children.length; i++) {
    const type = childTypes.values[i]
    const ids = presentIds[type]
    // A way's nodes were mostly made one after the other.
    at = ids[at + 1] === childIds[i] ? at + 1 : findCode(ids, 0, ids.length, childIds[i])
    children[i] = at < 0 ? ABSENT : firstRows[type] + at
    if (at < 0 && !absent[type].has(childIds[i])) absent[type].set(childIds[i], -1)
  }

  const absentIds = absent.map((ids) => Float64Array.from([...ids.keys()].sort(compareCodes)))
  const sectionIds = [...presentIds, ...absentIds]
  const sections = new Uint32Array(sectionIds.length + 1)
  for (const [i, { length }] of sectionIds.entries()) sections[i + 1] = sections[i] + length
  const count = sections[sectionIds.length]
  const ids = new Float64Array(count)
  const states = new Uint8Array(count).fill(MISSING)
  const metas = new Uint32Array(count * META_FIELDS)
  for (const [i, codes] of sectionIds.entries()) {
    const sources = present[i] ?? Array.from(codes, (code) => absent[i - 3].get(code))
    ids.set(codes, sections[i])
    describe(types[i % 3], sources, states.subarray(sections[i]), metas.subarray(sections[i] * META_FIELDS))
  }
  for (let i = children.indexOf(ABSENT); i >= 0; i = children.indexOf(ABSENT, i + 1)) {
    const section = 3 + childTypes.values[i]
    children[i] = findCode(ids, sections[section], sections[section + 1], childIds[i])
  }

  const lats = pick(types[0].lats.values, present[0])
  const lons = pick(types[0].lons.values, present[0])
  return {
    sections,
    bounds: Float64Array.from(boxAround(lats, lons).toArray()),
    ids,
    states,
    metas,
    lats,
    lons,
    tagStarts: tags.starts,
    tags: new Uint32Array(tags.values),
    childStarts: childTypes.starts,
    children,
    roles: new Uint32Array(members.values),
    ...invert(childTypes.starts, children, count),
  }
}

/** Where in `rows` each id's newest object is, in id order. */
function inIdOrder(rows: Rows): Uint32Array {
  const ids = rows.ids.values
  const order = new Uint32Array(rows.ids.length)
  let sorted = true
  for (let i = 1; i < order.length; i++) {
    order[i] = i
    if (compareCodes(ids[i - 1], ids[i]) >= 0) sorted = false
  }
  if (sorted) return order
  const version = (at: number): number => rows.metas.values[at * META_FIELDS]
  order.sort((a, b) => compareCodes(ids[a], ids[b]) || version(a) - version(b) || a - b)
  return order.filter((at, i) => ids[at] !== ids[order[i + 1]])
}

function pick(values: Float64Array, order: Uint32Array): Float64Array {
  const picked = new Float64Array(order.length)
  for (let i = 0; i < order.length; i++) picked[i] = values[order[i]]
  return picked
}

/** Lays the objects' runs of tags or children end to end. */
function gather(
  types: readonly Rows[],
  orders: readonly Uint32Array[],
  startsName: 'tagStarts' | 'childStarts',
  listOf: (rows: Rows) => List<Float64Array | Uint32Array | Uint8Array>,
): { starts: Uint32Array; values: Float64Array } {
  const starts = new Uint32Array(orders.reduce((sum, order) => sum + order.length, 1))
  const values = new Float64Array(types.reduce((sum, rows) => sum + listOf(rows).length, 0))
  let row = 0
  let end = 0
  for (const [type, order] of orders.entries()) {
    const from = types[type][startsName].values
    const source = listOf(types[type]).values
    for (let i = 0; i < order.length; i++) {
      for (let at = from[order[i]]; at < from[order[i] + 1]; at++) values[end++] = source[at]
      starts[++row] = end
    }
  }
  return { starts, values: values.subarray(0, end) }
}

function describe(rows: Rows, sources: ArrayLike<number>, states: Uint8Array, metas: Uint32Array): void {
  for (let i = 0; i < sources.length; i++) {
    if (sources[i] < 0) continue
    states[i] = rows.states.values[sources[i]]
    for (let field = 0; field < META_FIELDS; field++) {
      metas[i * META_FIELDS + field] = rows.metas.values[sources[i] * META_FIELDS + field]
    }
  }
}

/** Each row's parents, from each row's children. */
function invert(
  childStarts: Uint32Array,
  children: Uint32Array,
  count: number,
): Pick<Columns, 'parentStarts' | 'parents'> {
  const eachOnce = (visit: (child: number, parent: number) => void): void => {
    const lastParent = new Int32Array(count).fill(-1)
    for (let parent = 0; parent + 1 < childStarts.length; parent++) {
      for (let at = childStarts[parent]; at < childStarts[parent + 1]; at++) {
        if (lastParent[children[at]] !== parent) visit(children[at], parent)
        lastParent[children[at]] = parent
      }
    }
  }
  const parentStarts = new Uint32Array(count + 1)
  eachOnce((child) => parentStarts[child + 1]++)
  for (let row = 0; row < count; row++) parentStarts[row + 1] += parentStarts[row]
  const parents = new Uint32Array(parentStarts[count])
  const next = parentStarts.slice()
  eachOnce((child, parent) => {
    parents[next[child]++] = parent
  })
  return { parentStarts, parents }
}
