import { setImmediate as turn, setTimeout as wait } from 'node:timers/promises'
import * as Y from 'yjs'
import { Refusal } from '../../shared/model/refusal.ts'
import type { OverlayState, Receipt, StockUpdate, Submission } from '../../shared/protocol/writer.ts'
import { Slices } from '../runtime/slices.ts'
import { Batch } from './batch.ts'
import { decide, type Policy } from './decide.ts'
import { decideStock, decodeStateVector } from './decide-stock.ts'
import { MAX_QUEUE } from './limits.ts'
import type { Workspace } from './workspace.ts'

interface Caller<Result> {
  resolve(result: Result): void
  reject(error: unknown): void
}

type Job =
  | ({ readonly submission: Submission } & Caller<Receipt>)
  | ({ readonly stock: StockUpdate } & Caller<'applied' | 'waiting'>)
  | ({ readonly stateVector: Uint8Array } & Caller<OverlayState>)

export interface Hooks {
  policy(): Policy
  committed(seconds: number): void
  unsaved(error: unknown): void
  /** What is in memory may be ahead of the log, so this sequencer is of no further use. */
  failed(error: unknown): void
}

const MAX_BATCH = 1000
/** A pause never stretches the time from one commit to the next beyond this. */
const MAX_CYCLE_MS = 70
/** Encoding the overlay holds edits up, so a snapshot waits for a lull unless replay would get long. */
const SNAPSHOT = { onClose: 200, inLull: 2000, anyway: 250_000, lullMs: 3000 }

/** A workspace's only writer: takes all that has arrived, decides it, commits once, and only then answers. */
export class Sequencer {
  readonly #workspace: Workspace
  readonly #hooks: Hooks
  readonly #lull: NodeJS.Timeout
  #queue: Job[] = []
  #running: Promise<void> | undefined
  #saving: Promise<void> | undefined
  #stopped: Refusal | undefined
  #failed = false

  constructor(workspace: Workspace, hooks: Hooks) {
    this.#workspace = workspace
    this.#hooks = hooks
    const save = (): void => {
      if (!this.#running && !this.#stopped) this.#saveAfter(Math.max(SNAPSHOT.inLull, workspace.saved / 10))
    }
    this.#lull = setTimeout(save, SNAPSHOT.lullMs).unref()
  }

  submit(submission: Submission): Promise<Receipt> {
    return new Promise((resolve, reject) => this.#enqueue({ submission, resolve, reject }))
  }

  applyUpdate(stock: StockUpdate): Promise<'applied' | 'waiting'> {
    return new Promise((resolve, reject) => {
      if (stock.stateVector) decodeStateVector(stock.stateVector)
      this.#enqueue({ stock, resolve, reject })
    })
  }

  overlay(stateVector: Uint8Array): Promise<OverlayState> {
    return new Promise((resolve, reject) => {
      decodeStateVector(stateVector)
      this.#enqueue({ stateVector, resolve, reject })
    })
  }

  /** Finishes what it has taken. */
  async close(): Promise<void> {
    this.#stopped ??= new Refusal('workspace-unloading', 'The workspace is being unloaded: try again', {
      status: 503,
    })
    clearTimeout(this.#lull)
    await this.#running
    await this.#saving
    if (!this.#failed) this.#saveAfter(SNAPSHOT.onClose)
    await this.#saving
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
      const jobs = this.#queue.splice(0, MAX_BATCH)
      const started = performance.now()
      try {
        await this.#commit(jobs)
      } catch (error) {
        this.#fail(jobs, error)
        break
      }
      // Broadcasts take one turn and services the next. Both count as part of the commit's cost.
      await turn()
      await turn()
      const busy = jobs.length > 1 && this.#queue.length < MAX_BATCH && !this.#stopped
      // Much of that cost is the same for any size of batch, so under load fewer and larger ones go further.
      const took = performance.now() - started
      if (busy && took < MAX_CYCLE_MS) await wait(Math.min(took, MAX_CYCLE_MS - took))
      // What has arrived meanwhile is still unread, and would wait for a whole commit more.
      await turn()
    }
    if (!this.#stopped) this.#lull.refresh()
    this.#running = undefined
  }

  async #commit(jobs: readonly Job[]): Promise<void> {
    const workspace = this.#workspace
    const batch = new Batch(workspace)
    const answers = await this.#decideAll(batch, jobs)
    const events = batch.finish()
    if (events.length > 0) {
      const started = performance.now()
      await workspace.log.append(events)
      this.#hooks.committed((performance.now() - started) / 1000)
    }
    for (const answer of answers) answer()
    workspace.trim()
    this.#saveAfter(SNAPSHOT.anyway)
  }

  /** Gives the answers to send once the batch is on disk. */
  async #decideAll(batch: Batch, jobs: readonly Job[]): Promise<(() => void)[]> {
    const workspace = this.#workspace
    const policy = this.#hooks.policy()
    const stockJobs = jobs.filter((job) => 'stock' in job)
    const integrated = batch.integrate(
      stockJobs.map(({ stock }) => stock.update),
      (index, refusal) => stockJobs[index].reject(refusal),
    )
    const answers: (() => void)[] = []
    let next = 0
    const slices = new Slices()
    for (const job of jobs) {
      if (slices.spent) await slices.next()
      if ('stock' in job) {
        const result = integrated[next++]
        if (result instanceof Refusal) answers.push(() => job.reject(result))
        else {
          if (result !== 'waiting') await decideStock(workspace, batch, policy, job.stock, result)
          answers.push(() => job.resolve(result === 'waiting' ? result : 'applied'))
        }
      } else if ('submission' in job) {
        try {
          const receipt = await decide(workspace, batch, policy, job.submission)
          answers.push(() => job.resolve(receipt))
        } catch (error) {
          answers.push(() => job.reject(error))
        }
      } else answers.push(() => job.resolve(this.#overlay(job.stateVector)))
    }
    if (batch.needsEvent)
      batch.add({ actor: stockJobs[0].stock.actor, kind: 'edit', commands: [], changes: [], notices: [] })
    return answers
  }

  #overlay(stateVector: Uint8Array): OverlayState {
    const { doc, state } = this.#workspace
    return {
      seq: state.seq,
      update: Y.encodeStateAsUpdate(doc, stateVector),
      stateVector: Y.encodeStateVector(doc),
    }
  }

  #saveAfter(events: number): void {
    const workspace = this.#workspace
    if (this.#saving || workspace.state.seq - workspace.saved < events) return
    this.#saving = workspace
      .save()
      .catch((error: unknown) => this.#hooks.unsaved(error))
      .finally(() => {
        this.#saving = undefined
      })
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
