import type { BBox } from '../../shared/geometry/bbox.ts'
import type { Id } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Catalogue, Catalogues } from '../../shared/presets/index.ts'
import type { Event, Json } from '../../shared/protocol/event.ts'
import { feedTopic } from '../../shared/protocol/feed.ts'
import {
  type Finding,
  type Issue,
  type IssueChange,
  Validator,
  type Work,
} from '../../shared/validation/index.ts'
import type { Projection } from '../log/follower.ts'
import type { WorkspaceLog } from '../log/log.ts'
import type { MapState } from '../log/map-state.ts'
import type { Context } from '../log/service.ts'
import { dismissalsIn } from './dismissals.ts'
import { feedsOf } from './feeds.ts'
import { Backlog, findingsOn, type IssueSource, isCheckedOutside, touchedBy } from './outside-checks.ts'
import { Turns } from './turns.ts'

interface Setting {
  readonly context: Context
  readonly catalogues: Catalogues
  readonly source: IssueSource | undefined
  readonly state: MapState
  readonly log: WorkspaceLog
  readonly signal: AbortSignal
}

export interface Listing {
  readonly seq: number
  readonly issues: (Issue & { readonly dismissedBy?: string })[]
  /** Outside validators had not finished in time. */
  readonly pending: boolean
}

const OUTSIDE = 'outside '
const OUTSIDE_WAIT_MS = 10_000
/** A server that has fallen behind is given long batches, and taking one in cannot be interrupted. */
const CHANGES_AT_ONCE = 500

/** The issues of one workspace. Every read and write of them takes a turn, so none sees another half done. */
export class Inspection implements Projection {
  readonly #setting: Setting
  readonly #validator: Validator
  readonly #closing = new AbortController()
  readonly #turns: Turns
  readonly #dismissed = new Map<string, string>()
  readonly #backlog = new Backlog((ids) => this.#checkOutside(ids))
  readonly #stops: (() => void)[]
  #revalidating: Promise<unknown> = Promise.resolve()
  #seq: number

  /** Resolves after the first full run. Until then events wait in the log, and nobody waits for them. */
  static async open(setting: Setting): Promise<Inspection> {
    const inspection = new Inspection(
      setting,
      await setting.catalogues.of(setting.log, setting.state.records),
    )
    try {
      await inspection.#turns.run(inspection.#start())
      return inspection
    } catch (error) {
      inspection.close()
      throw error
    }
  }

  private constructor(setting: Setting, catalogue: Catalogue) {
    const { state, catalogues, source, signal } = setting
    this.#setting = setting
    this.#seq = state.seq
    this.#validator = new Validator(state.base, catalogue)
    this.#turns = new Turns(signal, this.#closing.signal)
    for (const [id, by] of dismissalsIn(state.records)) if (by !== undefined) this.#dismissed.set(id, by)
    this.#stops = [
      catalogues.onChange(() => this.#revalidate(async () => this.#take([], await this.#catalogue()))),
      source?.onChange(() => this.#revalidate(async () => this.#askOutsideOfAll())) ?? (() => undefined),
    ]
  }

  async apply(events: readonly Event[]): Promise<void> {
    const started = performance.now()
    try {
      await this.#turns.run(this.#take(events, await this.#catalogue()))
    } catch (error) {
      if (!this.#turns.stopped) throw error
    }
    this.#setting.context.metrics.observe('validation', (performance.now() - started) / 1000)
  }

  async list(box: BBox | undefined, withDismissed: boolean): Promise<Listing> {
    await this.#revalidating
    const pending = !(await within(OUTSIDE_WAIT_MS, this.#backlog.done))
    return this.#turns.read(() => {
      const issues = this.#validator.issues.within(box).flatMap((issue) => {
        const dismissedBy = this.#dismissed.get(issue.id)
        return dismissedBy === undefined ? issue : withDismissed ? { ...issue, dismissedBy } : []
      })
      return { seq: this.#seq, issues, pending }
    })
  }

  status(id: string): Promise<{ seq: number; exists: boolean; dismissed: boolean }> {
    return this.#turns.read(() => ({
      seq: this.#seq,
      exists: this.#validator.issues.get(id) !== undefined,
      dismissed: this.#dismissed.has(id),
    }))
  }

  close(): void {
    for (const stop of this.#stops) stop()
    this.#closing.abort(
      new Refusal('workspace-unavailable', 'The workspace was unloaded: try again', { status: 503 }),
    )
  }

  #catalogue(): Promise<Catalogue> {
    return this.#setting.catalogues.of(this.#setting.log, this.#setting.state.records)
  }

  *#start(): Work {
    yield* this.#validator.start(this.#setting.state.graph.edited)
    yield* this.#publish()
    if (this.#setting.source?.active) yield* this.#askOutsideOfAll()
  }

  *#take(events: readonly Event[], catalogue: Catalogue): Work {
    const changes = events.flatMap((event) => event.changes)
    for (let at = 0; at < changes.length; at += CHANGES_AT_ONCE) {
      const some = changes.slice(at, at + CHANGES_AT_ONCE)
      yield* this.#validator.apply(some)
      if (this.#setting.source?.active) this.#backlog.add(touchedBy(some, this.#validator.graph))
    }
    yield* this.#validator.use(catalogue)
    this.#seq = events.at(-1)?.seq ?? this.#seq
    yield* this.#publish()
    const records = events.flatMap((event) => Object.entries(event.records ?? {}))
    if (records.length > 0) yield* this.#dismiss(records)
  }

  *#dismiss(records: [string, Json][]): Work {
    const changes: IssueChange[] = []
    for (const [id, by] of new Map(dismissalsIn(records))) {
      const issue = this.#validator.issues.get(id)
      if (by === undefined) this.#dismissed.delete(id)
      else this.#dismissed.set(id, by)
      changes.push(
        by === undefined ? { before: undefined, after: issue } : { before: issue, after: undefined },
      )
    }
    yield* this.#send(changes)
  }

  *#publish(): Work {
    const shown = (issue: Issue | undefined): boolean => issue !== undefined && !this.#dismissed.has(issue.id)
    const changes: IssueChange[] = []
    for (const change of this.#validator.issues.takeChanges()) {
      if (shown(change.before ?? change.after)) changes.push(change)
      yield
    }
    yield* this.#send(changes)
  }

  *#send(changes: readonly IssueChange[]): Work {
    for (const feed of feedsOf(this.#seq, changes)) {
      this.#setting.context.bus.publish(feedTopic(this.#setting.log.name), feed)
      yield
    }
  }

  #revalidate(prepare: () => Promise<Work>): void {
    this.#revalidating = this.#revalidating
      .then(async () => this.#turns.run(await prepare()))
      .catch((err: unknown) => this.#complain(err, 'could not revalidate'))
  }

  *#askOutsideOfAll(): Work {
    const { issues } = this.#validator
    // What the former validators said goes too, even of objects deleted since the last of them left.
    const ids = issues
      .checks()
      .flatMap((check) => (check.startsWith(OUTSIDE) ? check.slice(OUTSIDE.length) : []))
    for (const feature of this.#setting.source?.active ? this.#validator.features() : []) {
      if (feature) ids.push(feature.id)
      yield
    }
    this.#backlog.add(ids)
  }

  async #checkOutside(ids: readonly Id[]): Promise<void> {
    if (this.#turns.stopped) return
    const { source, log } = this.#setting
    const { graph } = this.#validator
    const features = ids.map((id) => graph.get(id)).filter(isCheckedOutside)
    let findings: readonly Finding[] = []
    try {
      if (source?.active && features.length > 0) findings = await source.check(log.name, features, graph)
    } catch (err) {
      this.#complain(err, 'outside validators failed')
    }
    await this.#turns
      .run(this.#keep(ids, findings))
      .catch((err: unknown) => this.#complain(err, 'could not keep outside issues'))
  }

  *#keep(ids: readonly Id[], findings: readonly Finding[]): Work {
    for (const id of ids) {
      this.#validator.issues.set(OUTSIDE + id, findingsOn(id, findings))
      yield
    }
    yield* this.#publish()
  }

  #complain(err: unknown, message: string): void {
    if (!this.#turns.stopped)
      this.#setting.context.logger.error({ err, workspace: this.#setting.log.name }, message)
  }
}

/** Whether the work ended in time. */
function within(ms: number, work: Promise<void>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms, false).unref()
    void work.then(() => {
      clearTimeout(timer)
      resolve(true)
    })
  })
}
