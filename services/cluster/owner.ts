import type { Logger } from 'pino'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Writer } from '../../shared/protocol/writer.ts'
import type { Log } from '../log/log.ts'
import type { ClusterLeases, HeldLease } from './leases.ts'
import { pack, sendable, unpack } from './packet.ts'
import { type Peers, subjectAt } from './peers.ts'
import { packBatch, perform, type Result, unpackBatch, type Write, type WriteOutcome } from './writes.ts'

/** This server's sequencers. Each loads on first use, and unloads when idle or after a failed append. */
export interface Sequencers extends Writer {
  readonly names: readonly string[]
  evict(name: string): Promise<void>
  close(): Promise<void>
}

export const CLAIM = 'wayloom.claim'
const IDLE_CHECK_MS = 5000

interface Owned {
  readonly lease: HeldLease
  used: boolean
}

/** The workspaces whose sequencer runs on this server. */
export class Owner {
  /** Takes a workspace only for its own writes, and only while no server offers to. */
  readonly standby: boolean
  readonly #log: Log
  readonly #peers: Peers
  readonly #leases: ClusterLeases
  readonly #sequencers: Sequencers
  readonly #logger: Logger
  readonly #owned = new Map<string, Owned>()
  readonly #claiming = new Map<string, Promise<string>>()
  readonly #timer = setInterval(() => this.#releaseIdle(), IDLE_CHECK_MS).unref()
  readonly #stopClaims: (() => Promise<void>) | undefined
  #closed = false

  constructor(
    parts: { log: Log; peers: Peers; leases: ClusterLeases; logger: Logger },
    sequencers: Sequencers,
    standby: boolean,
  ) {
    const { log, peers, leases, logger } = parts
    this.#log = log
    this.#peers = peers
    this.#leases = leases
    this.#sequencers = sequencers
    this.#logger = logger
    this.standby = standby
    this.#stopClaims = standby
      ? undefined
      : peers.serve(CLAIM, async (request) => pack(await this.claim(unpack<string>(request)[0])))
    peers.serve(subjectAt(peers.id, 'write'), (request) => this.#performBatch(request))
  }

  owns(workspace: string): boolean {
    return this.#owned.has(workspace)
  }

  /** The server that owns the workspace: this one, if no other does. */
  async claim(workspace: string): Promise<string> {
    if (this.owns(workspace)) return this.#peers.id
    const claiming =
      this.#claiming.get(workspace) ?? this.#claim(workspace).finally(() => this.#claiming.delete(workspace))
    this.#claiming.set(workspace, claiming)
    return claiming
  }

  /**
   * What is appended is fenced by the log. Other answers come from memory, which is out of date if the lease
   * has passed on unnoticed, so they stand only once the lease is confirmed.
   */
  async perform(workspace: string, write: Write): Promise<Result> {
    const owned = this.#owned.get(workspace)
    if (!owned) throw moved(workspace)
    owned.used = true
    const confirm = async (): Promise<void> => {
      if (!(await owned.lease.confirm())) throw moved(workspace)
    }
    let result: Result
    try {
      result = await perform(this.#sequencers, workspace, write)
    } catch (error) {
      if (error instanceof Refusal && !error.temporary) await confirm()
      throw error
    }
    if ('overlay' in write || result === 'waiting') await confirm()
    return result
  }

  /** Finishes what the sequencers have begun, and only then lets another server take over. */
  async close(): Promise<void> {
    this.#closed = true
    clearInterval(this.#timer)
    void this.#stopClaims?.()
    const owned = [...this.#owned.values()]
    this.#owned.clear()
    await this.#sequencers.close()
    await Promise.all(owned.map(({ lease }) => lease.release()))
  }

  async #claim(workspace: string): Promise<string> {
    // No lease is written for a workspace that is not there.
    await (await this.#log.open(workspace)).close()
    const lease = await this.#leases.claim(`sequencer/${workspace}`)
    if (typeof lease === 'string') return lease
    if (this.#closed) {
      await lease.release()
      throw moved(workspace)
    }
    this.#owned.set(workspace, { lease, used: true })
    this.#logger.info({ workspace }, 'took over the sequencer')
    lease.lost.addEventListener('abort', () => {
      this.#logger.warn({ workspace }, 'lost the sequencer to another server')
      this.#owned.delete(workspace)
      void this.#sequencers.evict(workspace)
    })
    return this.#peers.id
  }

  async #performBatch(request: Uint8Array): Promise<Uint8Array> {
    const { workspace, items } = unpackBatch<Write>(request)
    const report = (err: unknown): void => this.#logger.error({ err, workspace }, 'could not write')
    const outcomes = items.map((write) =>
      this.perform(workspace, write).then(
        (result): WriteOutcome => ({ result }),
        (error): WriteOutcome => ({ refusal: sendable(error, report) }),
      ),
    )
    return packBatch(workspace, await Promise.all(outcomes))
  }

  #releaseIdle(): void {
    const loaded = new Set(this.#sequencers.names)
    for (const [workspace, owned] of this.#owned) {
      if (!owned.used && !loaded.has(workspace)) {
        this.#owned.delete(workspace)
        void owned.lease.release()
      }
      owned.used = false
    }
  }
}

function moved(workspace: string): Refusal {
  return new Refusal('sequencer-moved', `Workspace ${workspace} is passing to another server`, {
    status: 503,
  })
}
