import { type Feature, isWay, type MapEvent, type Workspace } from 'wayloom/plugin'

export interface Period {
  readonly from?: string
  readonly until?: string
}

interface Author {
  readonly author: string
  edits: number
  created: number
  modified: number
  deleted: number
  buildings: number
  roads: number
  readonly first: string
  last: string
}

interface Saved {
  readonly format: 1
  readonly period: Period
  readonly seq: number
  readonly authors: Author[]
}

const KEY = 'tally'

const isBuilding = (feature: Feature | null): boolean => (feature?.tags.building ?? 'no') !== 'no'
const isRoad = (feature: Feature | null): boolean => isWay(feature) && feature.tags.highway !== undefined

/** The counts of one workspace as of one `seq`, which makes an event that comes twice harmless. */
export class Tally {
  readonly #authors: Map<string, Author>
  readonly #workspace: Workspace
  readonly #period: Period
  seq: number

  /** Counts of another period are of no use, so those start again. */
  static async load(workspace: Workspace, period: Period): Promise<Tally> {
    const saved = await workspace.load<Saved>(KEY)
    const fits =
      saved?.format === 1 && saved.period.from === period.from && saved.period.until === period.until
    return new Tally(workspace, period, fits ? saved : undefined)
  }

  private constructor(workspace: Workspace, period: Period, saved: Saved | undefined) {
    this.#workspace = workspace
    this.#period = period
    this.#authors = new Map(saved?.authors.map((author) => [author.author, author]))
    this.seq = saved?.seq ?? 0
  }

  /** The busiest first. */
  get authors(): Author[] {
    return [...this.#authors.values()].sort((a, b) => b.edits - a.edits || (a.author < b.author ? -1 : 1))
  }

  /** Passes over any event but the next. */
  count({ seq, time, actor, kind, changes, commands }: MapEvent): void {
    if (seq !== this.seq + 1) return
    this.seq = seq
    // What is pulled from upstream is nobody's work here.
    if (kind === 'upstream') return
    const { from, until } = this.#period
    if (
      changes.length === 0 ||
      (from && Date.parse(time) < Date.parse(from)) ||
      (until && Date.parse(time) >= Date.parse(until))
    )
      return
    const zero = { edits: 0, created: 0, modified: 0, deleted: 0, buildings: 0, roads: 0 }
    const author = this.#authors.get(actor) ?? { author: actor, ...zero, first: time, last: time }
    this.#authors.set(actor, author)
    author.edits++
    author.last = time
    // The second half of a road is no new road.
    const halves = new Set(commands.map((command) => command.op === 'splitWay' && command.newId))
    for (const { id, before, after } of changes) {
      author[before ? (after ? 'modified' : 'deleted') : 'created']++
      if (halves.has(id)) continue
      if (isBuilding(after) && !isBuilding(before)) author.buildings++
      if (isRoad(after) && !isRoad(before)) author.roads++
    }
  }

  /** Counts a page of the log, and says whether there was one. */
  async readOn(): Promise<boolean> {
    const events = await this.#workspace.events(this.seq)
    for (const event of events) this.count(event)
    return events.length > 0
  }

  save(): Promise<void> {
    const saved: Saved = { format: 1, period: this.#period, seq: this.seq, authors: this.authors }
    return this.#workspace.save(KEY, saved)
  }
}
