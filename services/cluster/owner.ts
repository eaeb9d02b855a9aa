import type { Logger } from 'pino'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Writer } from '../../shared/protocol/writer.ts'
import type { Log } from '../log/log.ts'
import type { Nats } from '../log/nats.ts'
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

/**
 * How fit a server is to run sequencers, the fittest first. It takes a workspace only while no fitter server
 * is there, and hands its workspaces over when one comes.
 */
export const STANDINGS = ['guarded', 'guard-down', 'no-plugins'] as const
export type Standing = (typeof STANDINGS)[number]

/** Where the servers of one standing are asked to take a workspace. Servers of earlier releases know the first. */
export const claimSubject = (standing: Standing): string =>
  standing === 'guarded' ? 'wayloom.claim' : `wayloom.claim.${standing}`
/** Carries the standing that a server has just taken. */
const STANDING_SUBJECT = 'wayloom.standing'
const IDLE_CHECK_MS = 5000

interface Owned {
  readonly lease: HeldLease
  used: boolean
}

/** The workspaces whose sequencer runs on this server. */
export class Owner {
  readonly #log: Log
  readonly #peers: Peers
  readonly #leases: ClusterLeases
  readonly #sequencers: Sequencers
  readonly #logger: Logger
  readonly #owned = new Map<string, Owned>()
  readonly #claiming = new Map<string, Promise<string>>()
  readonly #timer = setInterval(() => this.#releaseIdle(), IDLE_CHECK_MS).unref()
  readonly #nats: Nats
  /** Workspaces whose sequencer is finishing its work, so that another server can have them. */
  readonly #leaving = new Map<string, Promise<void>>()
  #stopClaims: (() => Promise<void>) | undefined
  /** A `guest` is starting, or is here for one command. It takes a workspace for its own writes only, as a last resort. */
  #standing: Standing | 'guest' | 'resigned' = 'guest'

  constructor(parts: { nats: Nats; log: Log; peers: Peers; leases: ClusterLeases }, sequencers: Sequencers) {
    const { nats, log, peers, leases } = parts
    this.#nats = nats
    this.#log = log
    this.#peers = peers
    this.#leases = leases
    this.#sequencers = sequencers
    this.#logger = nats.logger
    peers.serve(subjectAt(peers.id, 'write'), (request) => this.#performBatch(request))
    peers.listen(STANDING_SUBJECT, (message) => {
      if (this.fitter.includes(message.string() as Standing)) this.#handOver()
    })
    nats.onReconnect(() => this.#announce())
  }

  get resigned(): boolean {
    return this.#standing === 'resigned'
  }

  /** The standings of the servers that go before this one. */
  get fitter(): readonly Standing[] {
    const place = STANDINGS.indexOf(this.#standing as Standing)
    return place < 0 ? STANDINGS : STANDINGS.slice(0, place)
  }

  stand(standing: Standing): void {
    if (this.#standing === standing || this.resigned) return
    this.#standing = standing
    void this.#stopClaims?.()
    this.#stopClaims = this.#peers.serve(claimSubject(standing), async (request) =>
      pack(await this.claim(unpack<string>(request)[0])),
    )
    this.#announce()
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
  async resign(): Promise<void> {
    this.#standing = 'resigned'
    clearInterval(this.#timer)
    void this.#stopClaims?.()
    this.#stopClaims = undefined
    this.#handOver()
    await Promise.all([this.#sequencers.close(), ...this.#leaving.values()])
  }

  async #claim(workspace: string): Promise<string> {
    const standing = this.#standing
    if (standing === 'resigned') throw moved(workspace)
    await this.#leaving.get(workspace)
    // No lease is written for a workspace that is not there.
    await (await this.#log.open(workspace)).close()
    const lease = await this.#leases.claim(`sequencer/${workspace}`)
    if (typeof lease === 'string') return lease
    if (this.#standing !== standing) {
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

  #announce(): void {
    this.#nats.tell(STANDING_SUBJECT, this.#standing)
    if (this.fitter.length > 0) this.#handOver()
  }

  /** The next write to each workspace then looks for its owner afresh. */
  #handOver(): void {
    for (const [workspace, { lease }] of this.#owned) {
      this.#logger.info({ workspace }, 'handing the sequencer over')
      const left = this.#sequencers.evict(workspace).then(async () => {
        this.#leaving.delete(workspace)
        await lease.release()
      })
      this.#leaving.set(workspace, left)
    }
    this.#owned.clear()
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
