/** A typed array that grows. */
class List<Values extends Float64Array | Uint32Array | Uint8Array> {
  values: Values
  length = 0
  readonly #Type: new (
    length: number,
  ) => Values

  constructor(Type: new (length: number) => Values) {
    this.#Type = Type
    this.values = new Type(128)
  }

  get view(): Values {
    return this.values.subarray(0, this.length) as Values
  }

  /** Zeros are there already, and many lists hold little else. */
  push(value: number): void {
    if (this.length === this.values.length) this.#grow(1)
    if (value !== 0) this.values[this.length] = value
    this.length++
  }

  /** Makes the list longer by `count` zeros. */
  extend(count: number): void {
    if (this.length + count > this.values.length) this.#grow(count)
    this.length += count
  }

  append(values: Float64Array): void {
    this.extend(values.length)
    this.values.set(values, this.length - values.length)
  }

  /** Long strides spare copying. Longer ones would set off full garbage collections, which count unused room too. */
  #grow(count: number): void {
    let room = this.values.length
    while (room < this.length + count) room *= room < 2 ** 22 ? 4 : 2
    const values = new this.#Type(room)
    values.set(this.view)
    this.values = values
  }
}

const BULK = [
  'ids',
  'lats',
  'lons',
  'tags',
  'tagEnds',
  'childIds',
  'childTypes',
  'roles',
  'childEnds',
] as const

/** Many objects, by the lists of `Rows` that they add to. Ends count from the start of the rows. */
type Bulk = Partial<Record<(typeof BULK)[number], Float64Array>> & Record<'ids' | 'tagEnds', Float64Array>

/** The objects of one type in the order of their file, with children still known by type and id code. */
export class Rows {
  readonly ids = new List(Float64Array)
  readonly states = new List(Uint8Array)
  readonly versions = new List(Uint32Array)
  readonly timestamps = new List(Uint32Array)
  readonly changesets = new List(Uint32Array)
  readonly uids = new List(Uint32Array)
  readonly users = new List(Uint32Array)
  readonly lats = new List(Float64Array)
  readonly lons = new List(Float64Array)
  readonly tagEnds = new List(Uint32Array)
  readonly tags = new List(Uint32Array)
  readonly childEnds = new List(Uint32Array)
  readonly childTypes = new List(Uint8Array)
  readonly childIds = new List(Float64Array)
  readonly roles = new List(Uint32Array)

  get length(): number {
    return this.ids.length
  }

  /** Texts are given by their index from `BaseBuilder.text`. */
  tag(key: number, value: number): void {
    this.tags.push(key)
    this.tags.push(value)
  }

  position(lat: number, lon: number): void {
    this.lats.push(lat)
    this.lons.push(lon)
  }

  wayNode(id: number): void {
    this.childIds.push(id)
  }

  member(type: number, id: number, role: number): void {
    this.childTypes.push(type)
    this.childIds.push(id)
    this.roles.push(role)
  }

  /** Files write -1 or 0 for what they do not know. */
  meta(version: number, timestamp: number, changeset: number, uid: number, user: number): void {
    this.versions.push(known(version))
    this.timestamps.push(known(timestamp))
    this.changesets.push(known(changeset))
    this.uids.push(known(uid))
    this.users.push(user)
  }

  /** Ends an object, after its one `meta`, its tags, and its one `position` or its children. */
  end(id: number, state: number): void {
    this.ids.push(id)
    this.states.push(state)
    this.tagEnds.push(this.tags.length)
    this.childEnds.push(this.childIds.length)
  }

  /** Adds many whole objects. `meta` has a column for each argument of `meta`, which is empty if it is not given. */
  addAll(columns: Bulk, meta: readonly Float64Array[], state: number): void {
    const [at, count] = [this.length, columns.ids.length]
    for (const name of BULK) if (columns[name]) this[name].append(columns[name])
    if (!columns.childEnds) this.childEnds.extend(count)
    for (const [i, list] of [
      this.versions,
      this.timestamps,
      this.changesets,
      this.uids,
      this.users,
    ].entries()) {
      list.extend(count)
      copyKnown(meta[i], list.values, at)
    }
    this.states.extend(count)
    this.states.values.fill(state, at, at + count)
  }

  hasTags(at: number): boolean {
    return this.tagEnds.values[at] > (this.tagEnds.values[at - 1] ?? 0)
  }

  hasChildren(at: number): boolean {
    return this.childEnds.values[at] > (this.childEnds.values[at - 1] ?? 0)
  }

  /** Adds the object at a place in other rows. Its tags and its children may come from other places. */
  copy(from: Rows, at: number, tagsAt = at, childrenAt = at): void {
    const { versions, timestamps, changesets, uids, users } = from
    this.meta(
      versions.values[at],
      timestamps.values[at],
      changesets.values[at],
      uids.values[at],
      users.values[at],
    )
    for (let i = from.tagEnds.values[tagsAt - 1] ?? 0; i < from.tagEnds.values[tagsAt]; i++)
      this.tags.push(from.tags.values[i])
    if (from.lats.length > 0) this.position(from.lats.values[at], from.lons.values[at])
    for (let i = from.childEnds.values[childrenAt - 1] ?? 0; i < from.childEnds.values[childrenAt]; i++) {
      if (from.roles.length === 0) this.wayNode(from.childIds.values[i])
      else this.member(from.childTypes.values[i], from.childIds.values[i], from.roles.values[i])
    }
    this.end(from.ids.values[at], from.states.values[at])
  }
}

const known = (value: number): number => (value > 0 && value < 2 ** 32 ? value : 0)

function copyKnown(from: Float64Array, to: Uint32Array, at: number): void {
  for (let i = 0; i < from.length; i++) if (from[i] > 0 && from[i] < 2 ** 32) to[at + i] = from[i]
}
