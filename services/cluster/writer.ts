import { Refusal } from '../../shared/model/refusal.ts'
import type { Epoch } from '../../shared/protocol/epoch.ts'
import type {
  EpochRequest,
  OverlayState,
  Receipt,
  StockUpdate,
  Submission,
  UpdateResult,
  Writer,
} from '../../shared/protocol/writer.ts'
import { type Route, WriteQueue } from './write-queue.ts'
import type { Result, Write } from './writes.ts'

/** Takes each write to the server that owns its workspace, and sees it through a change of owner. */
export class ClusterWriter implements Writer {
  readonly #route: Route
  readonly #queues = new Map<string, WriteQueue>()
  #keys = 0
  #closed?: Refusal

  constructor(route: Route) {
    this.#route = route
  }

  submit(workspace: string, submission: Submission): Promise<Receipt> {
    // A write may be sent twice, so the sequencer needs something to know it by.
    const known = submission.key !== undefined || submission.count !== undefined
    const submit = known ? submission : { ...submission, key: `${this.#route.peers.id}.${++this.#keys}` }
    return this.#send(workspace, { submit })
  }

  applyUpdate(workspace: string, update: StockUpdate): Promise<UpdateResult> {
    return this.#send(workspace, { applyUpdate: update })
  }

  overlay(workspace: string, stateVector?: Uint8Array): Promise<OverlayState> {
    return this.#send(workspace, { overlay: { stateVector } })
  }

  startEpoch(workspace: string, request: EpochRequest): Promise<Epoch> {
    return this.#send(workspace, { startEpoch: request })
  }

  close(): void {
    this.#closed = new Refusal('shutting-down', 'The server is shutting down', { status: 503 })
    for (const queue of this.#queues.values()) queue.close(this.#closed)
  }

  #send<Expected extends Result>(workspace: string, write: Write): Promise<Expected> {
    if (this.#closed) return Promise.reject(this.#closed)
    const queue =
      this.#queues.get(workspace) ??
      new WriteQueue(workspace, this.#route, () => this.#queues.delete(workspace))
    this.#queues.set(workspace, queue)
    return queue.add(write) as Promise<Expected>
  }
}
