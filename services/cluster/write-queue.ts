import { Refusal } from '../../shared/model/refusal.ts'
import { claimSubject, type Owner, STANDINGS } from './owner.ts'
import { pack, received, unpack } from './packet.ts'
import { type Peers, refusedWith, subjectAt } from './peers.ts'
import { packBatch, type Result, unpackBatch, type Write, type WriteOutcome } from './writes.ts'

/** Refusals that another try, perhaps at another server, can get past. */
const PASSING = [
  'log-conflict',
  'shutting-down',
  'workspace-unloading',
  'sequencer-moved',
  'server-absent',
  'server-silent',
]
const RETRY_MS = 50
/** A server that is stopping does not wait long for another to take a write. */
const LAST_WRITE_MS = 1000
const MAX_BATCH = 2000
/** The owner is looked up again after this long without a write. */
const LINGER_MS = 10_000

export interface Route {
  readonly peers: Peers
  /** Undefined on a server that runs no sequencers. */
  readonly owner: Owner | undefined
  readonly patienceMs: number
}

interface Waiting {
  readonly order: number
  readonly write: Write
  readonly deadline: number
  resolve(result: Result): void
  reject(error: unknown): void
}

/**
 * One workspace's writes on their way to its sequencer, in order, whichever server has it. Writes go to a
 * sequencer here as they come. To another server they go a batch at a time, and after a failure nothing goes
 * until all are back, so that a write which is tried again is never overtaken.
 */
export class WriteQueue {
  readonly #workspace: string
  readonly #route: Route
  readonly #linger: NodeJS.Timeout
  #queue: Waiting[] = []
  #failed: Waiting[] = []
  #underWay = 0
  /** Looking for the owner, forwarding, or resting before another try. */
  #busy = false
  #server?: string
  #count = 0
  #closed?: Refusal

  constructor(workspace: string, route: Route, idle: () => void) {
    this.#workspace = workspace
    this.#route = route
    this.#linger = setTimeout(() => {
      if (this.#busy || this.#underWay > 0) this.#linger.refresh()
      else idle()
    }, LINGER_MS).unref()
  }

  add(write: Write): Promise<Result> {
    return new Promise((resolve, reject) => {
      const { owner, patienceMs } = this.#route
      const deadline = performance.now() + (owner?.resigned ? LAST_WRITE_MS : patienceMs)
      this.#queue.push({ order: this.#count++, write, deadline, resolve, reject })
      this.#advance()
    })
  }

  close(why: Refusal): void {
    this.#closed = why
    clearTimeout(this.#linger)
    for (const waiting of [...this.#failed.splice(0), ...this.#queue.splice(0)]) waiting.reject(why)
  }

  #advance(): void {
    if (this.#busy) return
    const { owner } = this.#route
    if (this.#failed.length === 0 && owner?.owns(this.#workspace)) {
      for (const waiting of this.#queue.splice(0)) this.#performHere(owner, waiting)
    } else if (this.#underWay === 0 && this.#failed.length + this.#queue.length > 0) {
      this.#busy = true
      const step = (): void =>
        void this.#forward().then(() => {
          this.#busy = false
          this.#advance()
        })
      // Even a first try waits for the end of this turn, to take along all that the turn brings.
      if (this.#failed.length > 0) setTimeout(step, RETRY_MS)
      else setImmediate(step)
    }
  }

  #performHere(owner: Owner, waiting: Waiting): void {
    const settled = (): void => {
      if (--this.#underWay === 0) this.#advance()
    }
    this.#underWay++
    owner
      .perform(this.#workspace, waiting.write)
      .then(waiting.resolve, (error) => this.#fail(waiting, error))
      .then(settled)
  }

  async #forward(): Promise<void> {
    const { peers } = this.#route
    if (this.#closed) return
    this.#linger.refresh()
    this.#queue = [...this.#failed.splice(0).sort((a, b) => a.order - b.order), ...this.#queue]
    let batch: Waiting[] | undefined
    try {
      this.#server ??= await this.#findOwner()
      if (this.#server === peers.id) {
        this.#server = undefined
        return
      }
      batch = this.#queue.splice(0, MAX_BATCH)
      const writes = batch.map(({ write }) => write)
      const answer = await peers.call(subjectAt(this.#server, 'write'), packBatch(this.#workspace, writes))
      for (const [i, outcome] of unpackBatch<WriteOutcome>(answer).items.entries()) {
        if ('result' in outcome) batch[i].resolve(outcome.result)
        else this.#fail(batch[i], received(outcome.refusal))
      }
    } catch (error) {
      for (const waiting of batch ?? this.#queue.splice(0)) this.#fail(waiting, error)
    }
  }

  async #findOwner(): Promise<string> {
    const { peers, owner } = this.#route
    for (const standing of owner?.fitter ?? STANDINGS) {
      try {
        return unpack<string>(await peers.call(claimSubject(standing), pack(this.#workspace)))[0]
      } catch (error) {
        if (!refusedWith(error, 'server-absent')) throw error
      }
    }
    if (owner) return owner.claim(this.#workspace)
    throw new Refusal('server-absent', 'No server in the cluster runs the sync service', { status: 503 })
  }

  #fail(waiting: Waiting, error: unknown): void {
    const passing = refusedWith(error, ...PASSING)
    if (passing) this.#server = undefined
    if (passing && !this.#closed && performance.now() < waiting.deadline) this.#failed.push(waiting)
    else waiting.reject(error)
  }
}
