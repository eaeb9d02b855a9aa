import { compact } from '../runtime/compaction.ts'
import { Slices, SlowSlices } from '../runtime/slices.ts'
import { lastStockClient } from '../runtime/stock-clients.ts'
import { saveCheckpoint } from './checkpoint.ts'
import { structCount } from './overlay.ts'
import type { Workspace } from './workspace.ts'

export interface UpkeepSettings {
  /** Events after which a checkpoint is saved in a lull. On unloading a tenth of it will do. */
  readonly checkpointAfter: number
  /** The fewest events between two milestones. */
  readonly milestoneAfter: number
  /** Structs in the overlay after which it is compacted in a lull; 0 for never. */
  readonly compactAfter: number
}

export const DEFAULT_UPKEEP: UpkeepSettings = {
  checkpointAfter: 2000,
  milestoneAfter: 50_000,
  compactAfter: 0,
}

/** Both jobs take time from edits, so while those go on they wait until this many times as much is due. */
const UNDER_LOAD = { checkpoint: 25, compaction: 4 }
/** Within `ms` of the last checkpoint, or of loading, `checkpoint` replaces that factor, unless `bytes` are unsaved. */
const SOON_AFTER = { ms: 20_000, checkpoint: 100, bytes: 256 * 2 ** 20 }
/** Services that nobody is using catch up at a checkpoint, which costs more still. It waits for a lull, or this many events. */
const SERVICES_UNDER_LOAD = 250_000
/** An event of this size counts as one more to replay. */
const BYTES_AN_EVENT = 32 * 1024
/** A compaction ends the documents of stock Yjs clients, so it runs unasked only if none has come for this long. */
const STOCK_CLIENTS_GONE_MS = 30 * 24 * 3600_000
/** After a compaction that failed, or was not allowed. */
const RETRY_MS = 10 * 60_000
/** The overlay's size is a sum over its writers, so it is taken only this often. */
const EVENTS_A_LOOK = 500

export interface UpkeepHooks {
  /** Has the sequencer put a base to use, if `allowed` still says so then. Gives the `seq` at which the epoch starts. */
  startEpoch(folded: number, allowed: () => Promise<boolean>): Promise<number>
  checkpointed(): void
  neglected(what: string, error: unknown): void
}

/** Decides when a workspace is checkpointed and compacted. Its methods are for between commits only. */
export class Upkeep {
  readonly #workspace: Workspace
  readonly #settings: UpkeepSettings
  readonly #hooks: UpkeepHooks
  #saving: Promise<void> | undefined
  #compacting: Promise<void> | undefined
  #lookedAt = 0
  #savedAt = Date.now()
  /** The `seq` at which the services last heard of a checkpoint, and whether there has been one since. */
  #announcedAt: number
  #unannounced = false
  #retryAt = 0
  #closed = false

  constructor(workspace: Workspace, settings: UpkeepSettings, hooks: UpkeepHooks) {
    this.#workspace = workspace
    this.#settings = settings
    this.#hooks = hooks
    this.#announcedAt = workspace.state.seq
  }

  afterCommit(): void {
    const { seq } = this.#workspace.state
    if (seq - this.#lookedAt < Math.min(EVENTS_A_LOOK, this.#settings.checkpointAfter) && !this.#isHeavy)
      return
    this.#lookedAt = seq
    const { unsaved } = this.#workspace
    const isSoon = Date.now() - this.#savedAt < SOON_AFTER.ms && unsaved.bytes < SOON_AFTER.bytes
    this.#doWhatIsDue((isSoon ? SOON_AFTER : UNDER_LOAD).checkpoint, UNDER_LOAD.compaction)
  }

  inLull(): void {
    this.#doWhatIsDue(1, 1)
    if (this.#unannounced && !this.#saving) this.#announce()
  }

  /** Resolves once no checkpoint is being written. */
  async settled(): Promise<void> {
    await this.#saving
  }

  /** Call once `settled`. Resolves when the state as it is now has been saved, or that has failed. */
  checkpoint(): Promise<void> {
    return this.#save()
  }

  /** A compaction that is under way is given up. */
  async close(save: boolean): Promise<void> {
    this.#closed = true
    await this.#saving
    if (save && this.#replayCost >= this.#settings.checkpointAfter / 10) await this.#save()
  }

  get #replayCost(): number {
    const { events, bytes } = this.#workspace.unsaved
    return events + bytes / BYTES_AN_EVENT
  }

  get #isHeavy(): boolean {
    return this.#workspace.unsaved.bytes / BYTES_AN_EVENT > this.#settings.checkpointAfter
  }

  #doWhatIsDue(checkpointFactor: number, compactionFactor: number): void {
    if (this.#closed) return
    const { doc, state } = this.#workspace
    const { checkpointAfter, compactAfter } = this.#settings
    const structs = structCount(doc)
    // Each job costs in step with the size of what it writes, so it waits for work in step with that.
    const size = structs + state.graph.edited.size + state.records.size
    if (!this.#saving && this.#replayCost >= checkpointFactor * checkpointAfter + size / 10)
      void this.#save(checkpointFactor > 1)
    const pays =
      compactAfter > 0 && structs >= compactionFactor * Math.max(compactAfter, state.base.size / 20)
    if (pays && !this.#compacting && Date.now() >= this.#retryAt) this.#compact()
  }

  #save(underLoad = false): Promise<void> {
    this.#savedAt = Date.now()
    this.#saving = saveCheckpoint(
      this.#workspace,
      this.#settings.milestoneAfter,
      underLoad ? new SlowSlices() : new Slices(),
    )
      .then(() => {
        this.#unannounced = true
        if (!underLoad || this.#workspace.state.seq - this.#announcedAt >= SERVICES_UNDER_LOAD)
          this.#announce()
      })
      .catch((error: unknown) => this.#hooks.neglected('save a checkpoint', error))
      .finally(() => {
        this.#saving = undefined
      })
    return this.#saving
  }

  #announce(): void {
    this.#announcedAt = this.#workspace.state.seq
    this.#unannounced = false
    if (!this.#closed) this.#hooks.checkpointed()
  }

  #compact(): void {
    const { log, state, watchedSince } = this.#workspace
    const allowed = async (): Promise<boolean> =>
      Date.now() - Math.max(watchedSince, await lastStockClient(log)) > STOCK_CLIENTS_GONE_MS
    // The state is ahead of the log while a commit is written, so it is copied now.
    const committed = state.copy()
    const run = async (): Promise<void> => {
      if (await allowed()) await compact(log, committed, (folded) => this.#hooks.startEpoch(folded, allowed))
    }
    this.#compacting = run()
      .catch((error: unknown) => {
        if (!this.#closed) this.#hooks.neglected('compact', error)
      })
      .finally(() => {
        if (state.epoch.number === committed.epoch.number) this.#retryAt = Date.now() + RETRY_MS
        this.#compacting = undefined
      })
  }
}
