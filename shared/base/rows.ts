/** A typed array that grows. */
export class List<Values extends Float64Array | Uint32Array | Uint8Array> {
  values: Values
  length = 0
  readonly #Type: new (
    length: number,
  ) => Values

  constructor(Type: new (length: number) => Values) {
    this.#Type = Type
    this.values = new Type(256)
  }

  push(value: number): void {
    if (this.length === this.values.length) {
      const values = new this.#Type(this.length * 2)
      values.set(this.values)
      this.values = values
    }
    this.values[this.length++] = value
  }
}

/** The objects of one type in the order of their file, with children still known by type and id code. */
export class Rows {
  readonly ids = new List(Float64Array)
  readonly states = new List(Uint8Array)
  readonly metas = new List(Uint32Array)
  readonly lats = new List(Float64Array)
  readonly lons = new List(Float64Array)
  readonly tagStarts = new List(Uint32Array)
  readonly tags = new List(Uint32Array)
  readonly childStarts = new List(Uint32Array)
  readonly childTypes = new List(Uint8Array)
  readonly childIds = new List(Float64Array)
  readonly roles = new List(Uint32Array)

  constructor() {
    this.tagStarts.push(0)
    this.childStarts.push(0)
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

  child(type: number, id: number, role: number): void {
    this.childTypes.push(type)
    this.childIds.push(id)
    this.roles.push(role)
  }

  /** Files write -1 or 0 for what they do not know. */
  meta(version: number, timestamp: number, changeset: number, uid: number, user: number): void {
    this.metas.push(known(version))
    this.metas.push(known(timestamp))
    this.metas.push(known(changeset))
    this.metas.push(known(uid))
    this.metas.push(user)
  }

  /** Ends an object, after its one `meta`, its tags, and its one `position` or its children. */
  end(id: number, state: number): void {
    this.ids.push(id)
    this.states.push(state)
    this.tagStarts.push(this.tags.length)
    this.childStarts.push(this.childIds.length)
  }
}

const known = (value: number): number => (value > 0 && value < 2 ** 32 ? value : 0)
