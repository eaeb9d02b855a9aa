import { setImmediate as turn, setTimeout as wait } from 'node:timers/promises'
import { decodeStateVector } from '../../shared/crdt/integrate.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Epoch } from '../../shared/protocol/epoch.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type {
  EpochRequest,
  OverlayState,
  Receipt,
  StockUpdate,
  Submission,
  UpdateResult,
} from '../../shared/protocol/writer.ts'
import { baseAt } from '../runtime/map-state.ts'
import { Batch } from './batch.ts'
import type { Policy } from './decide.ts'
import { type BatchJob, decideAll, type EpochJob } from './jobs.ts'
import { MAX_QUEUE } from './limits.ts'
import { endEpoch, startEpoch } from './start-epoch.ts'
import { Upkeep, type UpkeepHooks, type UpkeepSettings } from './upkeep.ts'
import type { Workspace } from './workspace.ts'

type Job = BatchJob | EpochJob

export interface Hooks extends Omit<UpkeepHooks, 'startEpoch'> {
  policy(): Policy
  committed(seconds: number): void
  compacted(epoch: Epoch): void
  /** What is in memory may be ahead of the log, so this sequencer is of no further use. */
  failed(error: unknown): void
}

const MAX_BATCH = 2000
/** The time between commits while edits keep coming: `broadcasts` times what the last broadcast took, within bounds. */
const CYCLE_MS = { broadcasts: 5, least: 25, most: 70 }
/** A gap this long between edits ends the wait for more. */
const GATHER_MS = 4
const LULL_MS = 3000
/** The author of a compaction that nobody asked for. */
const SERVER = 'wayloom'

/** A workspace's only writer: takes all that has arrived, decides it, commits once, and only then answers. */
export class Sequencer {
  readonly #workspace: Workspace
  readonly #hooks: Hooks
  readonly #upkeep: Upkeep
  readonly #lull: NodeJS.Timeout
  #queue: Job[] = []
  #running: Promise<void> | undefined
  #stopped: Refusal | undefined
  #failed = false

  constructor(workspace: Workspace, settings: UpkeepSettings, hooks: Hooks) {
    this.#workspace = workspace
    this.#hooks = hooks
    this.#upkeep = new Upkeep(workspace, settings, {
      ...hooks,
      startEpoch: async (folded, allowed) =>
        (await this.startEpoch({ actor: SERVER, folded }, allowed)).start,
    })
    const lull = (): void => {
      if (!this.#running && !this.#stopped) this.#upkeep.inLull()
    }
    this.#lull = setTimeout(lull, LULL_MS).unref()
  }

  submit(submission: Submission): Promise<Receipt> {
    return new Promise((resolve, reject) => this.#enqueue({ submission, resolve, reject }))
  }

  applyUpdate(stock: StockUpdate): Promise<UpdateResult> {
    return new Promise((resolve, reject) => {
      if (stock.stateVector) decodeStateVector(stock.stateVector)
      this.#enqueue({ stock, resolve, reject })
    })
  }

  overlay(stateVector?: Uint8Array): Promise<OverlayState> {
    return new Promise((resolve, reject) => {
      if (stateVector) decodeStateVector(stateVector)
      this.#enqueue({ stateVector, resolve, reject })
    })
  }

  async startEpoch(request: EpochRequest, allowed?: EpochJob['allowed']): Promise<Epoch> {
    const { log, state } = this.#workspace
    if (request.folded <= state.epoch.start && !this.#running) return state.epoch
    // Loaded first, so that edits do not wait for it.
    const base = request.folded > state.epoch.start ? await baseAt(log, request.folded) : undefined
    return new Promise<Epoch>((resolve, reject) =>
      this.#enqueue({ request, allowed, resolve, reject }),
    ).finally(() => base)
  }

  /** Finishes what it has taken. */
  async close(): Promise<void> {
    this.#stopped ??= new Refusal('workspace-unloading', 'The workspace is being unloaded: try again', {
      status: 503,
    })
    clearTimeout(this.#lull)
    await this.#running
    await this.#upkeep.close(!this.#failed)
    this.#workspace.doc.destroy()
    await this.#workspace.log.close()
  }

  #enqueue(job: Job): void {
    if (this.#stopped) throw this.#stopped
    if (this.#queue.length >= MAX_QUEUE) {
      throw new Refusal('overloaded', `Over ${MAX_QUEUE} edits are waiting: try again`, { status: 503 })
    }
    this.#queue.push(job)
    this.#running ??= this.#run()
  }

  async #run(): Promise<void> {
    // Lets in whatever else this turn of the event loop has read.
    await turn()
    while (this.#queue.length > 0) {
      const jobs = this.#nextJobs()
      const started = performance.now()
      try {
        await ('request' in jobs[0] ? this.#commitEpoch(jobs[0]) : this.#commit(jobs as BatchJob[]))
      } catch (error) {
        this.#fail(jobs, error)
        break
      }
      const committed = performance.now()
      // The broadcast takes this turn, and costs the same for any size of batch.
      await turn()
      const cycle = Math.max(CYCLE_MS.least, CYCLE_MS.broadcasts * (performance.now() - committed))
      if (jobs.length > 1) await this.#gather(started + Math.min(CYCLE_MS.most, cycle))
      // What has arrived meanwhile is still unread, and would wait for a whole commit more.
      await turn()
    }
    if (!this.#stopped) this.#lull.refresh()
    this.#running = undefined
  }

  /**
   * Much of a commit's cost is the same for any size of batch, so under load fewer and larger ones go further.
   * It waits only while edits keep coming: clients that wait for their answers have soon sent all they will.
   */
  async #gather(until: number): Promise<void> {
    for (let had = -1; this.#queue.length > had && this.#queue.length < MAX_BATCH && !this.#stopped; ) {
      const left = until - performance.now()
      if (left < 1) return
      had = this.#queue.length
      await wait(Math.min(left, GATHER_MS))
      await turn()
    }
  }

  /** The jobs up to the next start of an epoch, or that alone. */
  #nextJobs(): Job[] {
    const most = Math.min(MAX_BATCH, this.#queue.length)
    let count = 0
    while (count < most && !('request' in this.#queue[count])) count++
    return this.#queue.splice(0, Math.max(1, count))
  }

  async #commit(jobs: readonly BatchJob[]): Promise<void> {
    const workspace = this.#workspace
    const batch = new Batch(workspace)
    const { answers, left } = await decideAll(workspace, batch, this.#hooks.policy(), jobs)
    await this.#append(await batch.finish(), batch.bytes)
    if (left.length > 0) this.#queue = [...left, ...this.#queue]
    for (const answer of answers) answer()
    workspace.trim()
    this.#upkeep.afterCommit()
  }

  async #commitEpoch({ request, allowed, resolve, reject }: EpochJob): Promise<void> {
    const workspace = this.#workspace
    const { state } = workspace
    try {
      const wanted = request.folded > state.epoch.start && request.folded <= state.seq
      if (!wanted || (await allowed?.()) === false) return resolve(state.epoch)
      await Promise.all([endEpoch(workspace), this.#upkeep.settled()])
    } catch (error) {
      return reject(error)
    }
    await this.#append([await startEpoch(workspace, request)])
    const { epoch } = state
    this.#hooks.compacted(epoch)
    void this.#upkeep.checkpoint().then(() => resolve(epoch))
  }

  async #append(events: readonly Event[], bytes?: number): Promise<void> {
    if (events.length === 0) return
    const started = performance.now()
    await this.#workspace.log.append(events, bytes)
    this.#hooks.committed((performance.now() - started) / 1000)
  }

  #fail(jobs: readonly Job[], error: unknown): void {
    this.#failed = true
    this.#stopped =
      error instanceof Refusal
        ? error
        : new Refusal('commit-failed', 'The edit could not be saved: try again', { status: 503 })
    this.#hooks.failed(error)
    for (const job of [...jobs, ...this.#queue.splice(0)]) job.reject(this.#stopped)
  }
}
