import type { Base } from '../../shared/base/base.ts'
import type { Steps } from '../../shared/concurrency/steps.ts'
import { findGroups } from '../../shared/edits/patch/handovers.ts'
import type { BBox } from '../../shared/geometry/bbox.ts'
import type { Change } from '../../shared/model/change.ts'
import type { Feature } from '../../shared/model/feature.ts'
import { type Id, randomIds } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { RecordChanges } from '../../shared/protocol/event.ts'
import { Dependencies } from '../../shared/upstream/dependencies.ts'
import { absentFrom, newestIn, takeExtract } from '../../shared/upstream/extract.ts'
import { Intake } from '../../shared/upstream/intake.ts'
import type { UpstreamLayer, UpstreamObject } from '../../shared/upstream/layer.ts'
import { inSlices } from '../runtime/slices.ts'
import type { Feed } from './feed.ts'
import { type Job, needApi, type View } from './jobs.ts'
import { areaOf, keep, kept, type LastPull } from './records.ts'
import { settleIntent } from './upload.ts'

/** The size of one event of a pull: small enough that edits wait only briefly behind it. */
const EVENT_LIMITS = { objects: 1000, bytes: 4 * 2 ** 20 }
/** With more diffs than this to catch up on, the API is the shorter way. */
const FAR_BEHIND = 120
/** A week of minutely diffs. */
const MAX_DIFFS = 10_080
/** A feed's position is logged with the changes that it brings, or else after this many diffs. */
const QUIET_DIFFS = 60
/** The most nodes that have moved into the area whose ways are fetched at a time. Each costs a call of the API. */
const MAX_MOVED_IN = 100

/** One pull. It gathers the news, and has the sequencer merge them. */
export class Pull {
  /** How many objects were news. */
  objects = 0
  /** The nodes that upstream's ways need and that no source had. */
  missing = 0
  /** The feed does not reach back to the workspace's data, so changes may have been missed. */
  hasGap = false
  /** The time that its last event holds. Undefined if it logged none. */
  loggedTime: string | undefined
  readonly #job: Job
  readonly #source: LastPull['source']

  constructor(job: Job, source: LastPull['source']) {
    this.#job = job
    this.#source = source
  }

  /** An osmChange or an extract. */
  async file(file: Base): Promise<void> {
    const [pending] = file.pending()
    if (pending) {
      const message = `${pending} has not been uploaded, so this file is not upstream's. The team's own changes go to /changes`
      throw new Refusal('invalid-file', message, { status: 400 })
    }
    const layer = await this.#begin()
    const intake = new Intake(layer)
    const area = areaOf(layer)
    if (file.header.isChange) {
      await inSlices(
        intake.take(file, {
          area: area.length > 0 ? area : undefined,
          isOutdated: (meta) => meta?.timestamp !== undefined && meta.timestamp < asOf(layer),
        }),
      )
      return this.#finish(intake)
    }
    await inSlices(takeExtract(intake, layer, file, area, asOf(layer)))
    // The feed is taken up again from the extract's time.
    await this.#finish(
      intake,
      keep({ complete: { asOf: Math.max(asOf(layer), newestIn(file)) }, feed: null }),
    )
  }

  /** The workspace's whole area from the API, with all else that it has, and `also` these of upstream's ids. */
  async area(also: readonly Id[] = []): Promise<void> {
    const layer = await this.#begin()
    const intake = new Intake(layer)
    const tiles: Base[] = []
    const area = areaOf(layer)
    if (area.length === 0 && layer.exchanged().next().done && also.length === 0) throw noArea()
    for await (const tile of needApi(this.#job).map(area)) {
      tiles.push(tile)
      await inSlices(intake.take(tile))
    }
    // What the tiles lack may be deleted, moved away, or never have been in the area. Only its id tells.
    const absent = await inSlices(absentFrom(layer, (id) => tiles.some((tile) => tile.indexOf(id) >= 0)))
    await this.#fetch(intake, [...absent.map((id) => layer.upstreamId(id)), ...also])
    await this.#finish(
      intake,
      keep({ complete: { asOf: Math.max(asOf(layer), tiles[0] ? newestIn(tiles[0]) : 0) } }),
    )
  }

  /** Some of upstream's ids from the API, and what is in some boxes. */
  async some(ids: readonly Id[], boxes: readonly BBox[] = []): Promise<void> {
    const intake = new Intake(await this.#begin())
    await this.#fetch(intake, ids)
    if (boxes.length > 0)
      for await (const tile of needApi(this.#job).map(boxes)) await inSlices(intake.take(tile))
    await this.#finish(intake)
  }

  /**
   * The feed's diffs since the last one taken, or since `read` if that is later. Gives the last one's number.
   * With `read`, as on a timer, diffs that bring nothing seldom cost an event.
   */
  async feed(feed: Feed, read?: number): Promise<number> {
    const job = this.#job
    let layer = await this.#begin()
    const area = areaOf(layer)
    if (area.length === 0) throw noArea()
    const head = await feed.head()
    const stored = kept(layer.records, 'feed')
    const logged = stored?.root === feed.root ? stored.sequence : undefined
    const position = (sequence: number): RecordChanges => keep({ feed: { root: feed.root, sequence } })
    const start = logged === undefined ? await feed.start(asOf(layer), head) : undefined
    const from = start?.sequence ?? Math.max(logged ?? 0, read ?? 0)
    const behind = head.sequence - from
    const isCaughtUp = (behind > FAR_BEHIND || start?.hasGap) && job.api && (await this.#tryArea())
    if (isCaughtUp && behind > FAR_BEHIND) {
      await job.submit({ actor: 'upstream', kind: 'upstream', records: position(head.sequence) })
      return head.sequence
    }
    if (behind > MAX_DIFFS) {
      const message = `The workspace is ${behind} diffs behind the feed, and ${MAX_DIFFS} is the most: pull a newer extract first`
      throw new Refusal('too-far-behind', message)
    }
    this.hasGap = Boolean(start?.hasGap && !isCaughtUp)
    for (let sequence = from + 1; sequence <= head.sequence; sequence++) {
      job.report(`Diff ${sequence - from} of ${head.sequence - from}`)
      const diff = await feed.diff(sequence)
      layer = await this.#begin()
      const intake = new Intake(layer)
      await inSlices(intake.take(diff, { area }))
      const isLast = sequence === head.sequence && (read === undefined || logged === undefined)
      await this.#finish(intake, position(sequence), isLast || sequence % QUIET_DIFFS === 0)
    }
    return Math.max(from, head.sequence)
  }

  /** False if the area is too large for the API. */
  #tryArea(): Promise<boolean> {
    return this.area().then(
      () => true,
      (error: unknown) =>
        error instanceof Refusal && error.code === 'area-too-large' ? false : Promise.reject(error),
    )
  }

  async #begin(): Promise<UpstreamLayer> {
    await settleIntent(this.#job)
    return (await this.#job.look()).layer
  }

  async #fetch(intake: Intake, ids: readonly Id[]): Promise<void> {
    if (ids.length > 0)
      for await (const answer of needApi(this.#job).objects(ids)) await inSlices(intake.take(answer))
  }

  /**
   * Fetches what the news lacks, and submits it. `records` go with the last event, so that a pull that breaks off is
   * made again.
   */
  async #finish(intake: Intake, records: RecordChanges = {}, evenIfQuiet = false): Promise<void> {
    const job = this.#job
    if (job.api && intake.size > 0) {
      for (const node of this.#source === 'api' ? [] : intake.movedIn().slice(0, MAX_MOVED_IN)) {
        const ways = await job.api.waysOf(node)
        if (ways) await inSlices(intake.take(ways))
      }
      await this.#fetch(intake, intake.missingNodes())
    }
    this.missing += intake.missingNodes().length
    // An upload that had not landed when this pull began may be among the news by now.
    await settleIntent(job)
    const view = await job.look()
    const news = await inSlices(intake.objects(view.layer, () => unpublished(view), randomIds()))
    const batches = await inSlices(inEvents(view.layer, news))
    if (batches.length === 0 && evenIfQuiet) batches.push([])
    const time = new Date().toISOString()
    if (batches.length > 0) this.loggedTime = time
    const last = { ...records, ...keep({ pull: { time, source: this.#source } }) }
    for (const [i, upstream] of batches.entries()) {
      if (batches.length > 1) job.report(`Merging part ${i + 1} of ${batches.length}`)
      await job.submit({
        actor: 'upstream',
        kind: 'upstream',
        upstream,
        records: i === batches.length - 1 ? last : undefined,
      })
      this.objects += upstream.length
    }
  }
}

/** Cuts a pull into parts that each leave the map whole. */
function* inEvents(layer: UpstreamLayer, news: readonly UpstreamObject[]): Steps<UpstreamObject[][]> {
  const objects = new Map<Id, UpstreamObject>()
  const changes = new Map<Id, Change>()
  for (const object of news) {
    const { id, feature } = object
    objects.set(id, object)
    changes.set(id, { id, before: layer.get(id) ?? null, after: feature })
    yield
  }
  const dependencies = new Dependencies(changes, layer, yield* findGroups(changes))
  const parts: UpstreamObject[][] = []
  for (const batch of dependencies.batches(new Set(objects.keys()), EVENT_LIMITS)) {
    parts.push(batch.flatMap(({ id }) => objects.get(id) ?? []))
    yield
  }
  return parts
}

function asOf({ records, base }: UpstreamLayer): number {
  return kept(records, 'complete')?.asOf ?? newestIn(base)
}

function unpublished({ layer, pending }: View): Feature[] {
  return [...pending().values()].flatMap(({ id, after }) => (!layer.knows(id) && after) || [])
}

function noArea(): Refusal {
  return new Refusal(
    'no-area',
    'The workspace has no area to pull: an admin sets one with PUT /upstream/settings',
  )
}
