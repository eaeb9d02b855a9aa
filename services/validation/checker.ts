import { Base } from '../../shared/base/base.ts'
import { BBox } from '../../shared/geometry/bbox.ts'
import type { Feature } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import { Catalogue } from '../../shared/presets/index.ts'
import type { Feed } from '../../shared/protocol/feed.ts'
import {
  compareIssues,
  type Finding,
  type IssueChange,
  Validator,
  type Work,
} from '../../shared/validation/index.ts'
import { changesOf, type Edit } from './edits.ts'
import { feedsOf } from './feeds.ts'
import { findingsOn, touchedBy } from './plugin-validators.ts'

/** How a workspace has moved on. Its bulk is JSON, which costs the sender less than a structured clone. */
export interface Update {
  readonly seq?: number
  /** Each a short list of `Edit`s, since taking one in cannot be interrupted. */
  readonly edits: readonly string[]
  readonly dismissals: readonly [issue: string, by: string | undefined][]
  readonly catalogue?: string
}

const PLUGIN = 'outside '
const ISSUES_PER_CHUNK = 500
/** A route or an outline that many of these edits touch is checked once for them all. */
const LISTS_AT_ONCE = 6

/** The issues of one workspace, in the worker thread. Its methods are run one at a time, `start` first. */
export class Checker {
  readonly #tell: (feed: Feed) => void
  readonly #dismissed = new Map<string, string>()
  #validator!: Validator
  #seq = 0

  constructor(tell: (feed: Feed) => void) {
    this.#tell = tell
  }

  *start(base: Uint8Array, { seq, edits, dismissals, catalogue }: Required<Update>): Work {
    this.#seq = seq
    this.#validator = new Validator(Base.decode(base), parseCatalogue(catalogue))
    for (const [id, by] of dismissals) if (by !== undefined) this.#dismissed.set(id, by)
    yield* this.#validator.start(parseEdited(edits))
    yield* this.#publish()
  }

  /** Returns what plugin validators have to see again, if there are any. */
  *take({ seq, edits, dismissals, catalogue }: Update, outside: boolean): Work<Id[]> {
    const { graph } = this.#validator
    const touched: Id[][] = []
    for (let at = 0; at < edits.length; at += LISTS_AT_ONCE) {
      const some = edits.slice(at, at + LISTS_AT_ONCE).flatMap((list) => JSON.parse(list) as Edit[])
      const changes = changesOf(some, graph)
      yield* this.#validator.apply(changes)
      if (outside) touched.push(touchedBy(changes, graph))
    }
    if (catalogue !== undefined) yield* this.#validator.use(parseCatalogue(catalogue))
    this.#seq = seq ?? this.#seq
    yield* this.#publish()
    yield* this.#send([...new Map(dismissals)].map(([id, by]) => this.#dismiss(id, by)))
    return touched.flat()
  }

  /** The chunks, joined, are what stands between the brackets of a JSON list. */
  *list(
    box: readonly [number, number, number, number] | undefined,
    withDismissed: boolean,
  ): Work<{ seq: number; chunks: string[]; truncated: boolean }> {
    const issues = this.#validator.issues.within(box && new BBox(...box)).flatMap((issue) => {
      const dismissedBy = this.#dismissed.get(issue.id)
      return dismissedBy === undefined ? issue : withDismissed ? { ...issue, dismissedBy } : []
    })
    issues.sort(compareIssues)
    const chunks: string[] = []
    for (let at = 0; at < issues.length; at += ISSUES_PER_CHUNK) {
      chunks.push((at > 0 ? ',' : '') + JSON.stringify(issues.slice(at, at + ISSUES_PER_CHUNK)).slice(1, -1))
      yield
    }
    return { seq: this.#seq, chunks, truncated: this.#validator.truncated }
  }

  *status(id: string): Work<{ seq: number; exists: boolean; dismissed: boolean }> {
    yield
    const exists = this.#validator.issues.get(id) !== undefined
    return { seq: this.#seq, exists, dismissed: this.#dismissed.has(id) }
  }

  /** What is due when the set of plugin validators has changed. */
  *dueForPlugins(active: boolean): Work<Id[]> {
    // What the former validators said goes too, even of objects deleted since the last of them left.
    const ids = this.#validator.issues
      .checks()
      .flatMap((check) => (check.startsWith(PLUGIN) ? check.slice(PLUGIN.length) : []))
    for (const feature of active ? this.#validator.features() : []) {
      if (feature) ids.push(feature.id)
      yield
    }
    return ids
  }

  *keepPluginFindings(ids: readonly Id[], findings: readonly Finding[]): Work {
    for (const id of ids) {
      this.#validator.issues.set(PLUGIN + id, findingsOn(id, findings))
      yield
    }
    yield* this.#publish()
  }

  #dismiss(id: string, by: string | undefined): IssueChange {
    const issue = this.#validator.issues.get(id)
    if (by === undefined) this.#dismissed.delete(id)
    else this.#dismissed.set(id, by)
    return by === undefined ? { before: undefined, after: issue } : { before: issue, after: undefined }
  }

  *#publish(): Work {
    const changes: IssueChange[] = []
    for (const change of this.#validator.issues.takeChanges()) {
      const issue = change.before ?? change.after
      if (issue && !this.#dismissed.has(issue.id)) changes.push(change)
      yield
    }
    yield* this.#send(changes)
  }

  *#send(changes: readonly IssueChange[]): Work {
    for (const feed of feedsOf(this.#seq, changes)) {
      this.#tell(feed)
      yield
    }
  }
}

function* parseEdited(lists: readonly string[]): Generator<[Id, Feature | null]> {
  for (const list of lists) yield* JSON.parse(list) as [Id, Feature | null][]
}

/** Most workspaces have the same presets, and so share a catalogue. */
let latest: { readonly json: string; readonly catalogue: Catalogue } | undefined

function parseCatalogue(json: string): Catalogue {
  if (latest?.json !== json) latest = { json, catalogue: Catalogue.fromJSON(JSON.parse(json)) }
  return latest.catalogue
}
