import { setImmediate as nextTurn } from 'node:timers/promises'
import type { BBox } from '../../shared/geometry/bbox.ts'
import type { Id } from '../../shared/model/id.ts'
import type { Catalogue, Catalogues } from '../../shared/presets/index.ts'
import type { Event } from '../../shared/protocol/event.ts'
import { feedTopic } from '../../shared/protocol/feed.ts'
import type { Finding } from '../../shared/validation/index.ts'
import type { WorkspaceLog } from '../log/log.ts'
import type { Projection } from '../runtime/follower.ts'
import type { MapState } from '../runtime/map-state.ts'
import type { Context } from '../runtime/service.ts'
import { dismissalsIn } from './dismissals.ts'
import { type Edit, editsOf } from './edits.ts'
import type { Pace } from './pace.ts'
import { Backlog, type IssueSource, isCheckedByPlugins } from './plugin-validators.ts'
import { type Answer, type CheckerLine, type CheckerThread, unavailable } from './thread.ts'

interface Setting {
  readonly context: Context
  readonly catalogues: Catalogues
  readonly source: IssueSource | undefined
  readonly state: MapState
  readonly log: WorkspaceLog
  readonly thread: CheckerThread
  readonly pace: Pace
}

export interface Listing extends Answer<'list'> {
  /** Plugin validators had not finished in time. */
  readonly pending: boolean
}

const PLUGIN_WAIT_MS = 10_000
const EDITS_AT_ONCE = 500

const unloaded = (): Error => unavailable('The workspace was unloaded')

/** Keeps a workspace's `Checker` told of its log, its presets and what plugin validators say. */
export class ValidationProjection implements Projection {
  restsUntil = 0
  readonly #setting: Setting
  readonly #backlog = new Backlog((ids) => this.#checkByPlugins(ids))
  readonly #stops: (() => void)[]
  #line: CheckerLine | undefined
  #started: Promise<CheckerLine> | undefined
  /** The one that the checker has. */
  #catalogue: Catalogue | undefined
  #revalidating: Promise<unknown> = Promise.resolve()
  #closed = false

  /** Resolves after the first full run. Until then events wait in the log, and nobody waits for them. */
  static async open(setting: Setting): Promise<ValidationProjection> {
    const projection = new ValidationProjection(setting)
    try {
      await projection.#checker()
      return projection
    } catch (error) {
      await projection.close()
      throw error
    }
  }

  private constructor(setting: Setting) {
    const { catalogues, source } = setting
    this.#setting = setting
    this.#stops = [
      catalogues.onChange(() => this.#revalidate((line) => this.#take(line, []))),
      source?.onChange(() => this.#revalidate((line) => this.#askPluginsOfAll(line))) ?? (() => undefined),
    ]
  }

  async apply(events: readonly Event[]): Promise<void> {
    const { context, pace } = this.#setting
    const started = performance.now()
    const rest = pace.restAfter(events.length)
    try {
      await this.#take(await this.#checker(), events)
    } catch (error) {
      if (!this.#stopped) throw error
    }
    context.metrics.observe('validation', (performance.now() - started) / 1000)
    this.restsUntil = started + rest
  }

  async list(box: BBox | undefined, withDismissed: boolean): Promise<Listing> {
    const line = await this.#checker()
    await this.#revalidating
    const pending = !(await within(PLUGIN_WAIT_MS, this.#backlog.done))
    return { ...(await line.call('list', box?.toArray(), withDismissed)), pending }
  }

  async status(id: string): Promise<Answer<'status'>> {
    return (await this.#checker()).call('status', id)
  }

  async close(): Promise<void> {
    this.#closed = true
    for (const stop of this.#stops) stop()
    if (this.#line) await this.#setting.thread.disconnect(this.#line, unloaded())
  }

  get #stopped(): boolean {
    return this.#closed || this.#setting.thread.closed
  }

  /** One that was lost with its thread is made again from the state. */
  #checker(): Promise<CheckerLine> {
    if (this.#started && !this.#line?.isCut) return this.#started
    if (this.#closed) throw unloaded()
    const { thread, context, log } = this.#setting
    const line = thread.connect((feed) => context.bus.publish(feedTopic(log.name), feed))
    this.#line = line
    this.#started = this.#start(line).catch(async (error: unknown) => {
      await thread.disconnect(line, unloaded())
      throw error
    })
    return this.#started
  }

  async #start(line: CheckerLine): Promise<CheckerLine> {
    const { state, catalogues, log, source } = this.#setting
    const { seq } = state
    const dismissals = [...dismissalsIn(state.records)]
    const edits = await serialize([...state.graph.edited])
    this.#catalogue = await catalogues.of(log, state.records)
    const catalogue = JSON.stringify(this.#catalogue)
    await line.call('start', state.base.encode(), { seq, edits, dismissals, catalogue })
    if (source?.active) await this.#askPluginsOfAll(line)
    return line
  }

  async #take(line: CheckerLine, events: readonly Event[]): Promise<void> {
    const { state, catalogues, log, source } = this.#setting
    const edits = await serialize(editsOf(events))
    const dismissals = events.flatMap(({ records }) =>
      records ? [...dismissalsIn(Object.entries(records))] : [],
    )
    const current = await catalogues.of(log, state.records)
    const catalogue = current === this.#catalogue ? undefined : JSON.stringify(current)
    this.#catalogue = current
    const update = { seq: events.at(-1)?.seq, edits, dismissals, catalogue }
    this.#backlog.add(await line.call('take', update, source?.active ?? false))
  }

  #revalidate(work: (line: CheckerLine) => Promise<void>): void {
    this.#revalidating = this.#revalidating
      .then(async () => work(await this.#checker()))
      .catch((err: unknown) => this.#complain(err, 'could not revalidate'))
  }

  async #askPluginsOfAll(line: CheckerLine): Promise<void> {
    this.#backlog.add(await line.call('dueForPlugins', this.#setting.source?.active ?? false))
  }

  async #checkByPlugins(ids: readonly Id[]): Promise<void> {
    const line = this.#line
    if (!line || line.isCut) return
    const { source, log, state } = this.#setting
    const features = ids.map((id) => state.graph.get(id)).filter(isCheckedByPlugins)
    let findings: readonly Finding[] = []
    try {
      if (source?.active && features.length > 0)
        findings = await source.check(log.name, features, state.graph)
    } catch (err) {
      this.#complain(err, 'plugin validators failed')
    }
    await line
      .call('keepPluginFindings', ids, findings)
      .catch((err: unknown) => this.#complain(err, 'could not keep outside issues'))
  }

  #complain(err: unknown, message: string): void {
    if (!this.#stopped)
      this.#setting.context.logger.error({ err, workspace: this.#setting.log.name }, message)
  }
}

/** A server that has fallen behind is given long batches, so other work gets room in between. */
async function serialize(edits: readonly Edit[]): Promise<string[]> {
  const lists: string[] = []
  for (let at = 0; at < edits.length; at += EDITS_AT_ONCE) {
    if (at > 0) await nextTurn()
    lists.push(JSON.stringify(edits.slice(at, at + EDITS_AT_ONCE)))
  }
  return lists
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
