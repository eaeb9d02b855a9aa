import { type IdSource, randomIds } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Epoch } from '../../shared/protocol/epoch.ts'
import type {
  EpochRequest,
  Guard,
  OverlayState,
  Receipt,
  StockUpdate,
  Submission,
  UpdateResult,
  Writer,
} from '../../shared/protocol/writer.ts'
import type { Context } from '../runtime/service.ts'
import { WorkspaceCache } from '../runtime/workspace-cache.ts'
import type { Policy } from './decide.ts'
import { Sequencer } from './sequencer.ts'
import { DEFAULT_UPKEEP, type UpkeepSettings } from './upkeep.ts'
import { Workspace } from './workspace.ts'

const codeOf = (error: unknown): string | undefined => (error instanceof Refusal ? error.code : undefined)

export interface SequencerOptions {
  readonly presetTags?: Policy['presetTags']
  readonly ids?: IdSource
  readonly upkeep?: Partial<UpkeepSettings>
  /** Hears that a workspace in use has a new checkpoint. */
  checkpointed?(workspace: string): void
}

/** This process's sequencers, one for each workspace in use. After a failed commit one starts over from the log. */
export class Sequencers implements Writer {
  /** While set, it is asked about every edit, one at a time. */
  guard: Guard | undefined
  readonly #cache: WorkspaceCache<Sequencer>

  constructor(
    context: Pick<Context, 'log' | 'logger' | 'metrics' | 'idleMs'>,
    options: SequencerOptions = {},
  ) {
    const { presetTags, ids = randomIds() } = options
    this.#cache = new WorkspaceCache(context, async (name, evict) => {
      const log = await context.log.open(name)
      const workspace = await Workspace.load(log, ids).catch(async (error: unknown) => {
        await log.close()
        throw error
      })
      const fault = (err: unknown): void => context.logger.error({ err, workspace: name }, 'sequencer fault')
      return new Sequencer(
        workspace,
        { ...DEFAULT_UPKEEP, ...options.upkeep },
        {
          policy: () => ({ ids, presetTags, fault, guard: this.guard }),
          committed: (seconds) => context.metrics.observe('commit', seconds),
          checkpointed: () => options.checkpointed?.(name),
          compacted: ({ number, start }) =>
            context.logger.info({ workspace: name, epoch: number, seq: start }, 'compacted'),
          neglected(what, err) {
            if (codeOf(err) !== 'workspace-not-found' && codeOf(err) !== 'workspace-unloading')
              context.logger.warn({ err, workspace: name }, `could not ${what}`)
          },
          failed(err) {
            // Being fenced off or deleted is in the order of things.
            const expected = codeOf(err) === 'log-conflict' || codeOf(err) === 'workspace-not-found'
            context.logger[expected ? 'warn' : 'error']({ err, workspace: name }, 'commit failed')
            evict()
          },
        },
      )
    })
  }

  get names(): string[] {
    return this.#cache.names
  }

  submit(workspace: string, submission: Submission): Promise<Receipt> {
    return this.#cache.hand(workspace, (sequencer) => sequencer.submit(submission))
  }

  applyUpdate(workspace: string, update: StockUpdate): Promise<UpdateResult> {
    return this.#cache.hand(workspace, (sequencer) => sequencer.applyUpdate(update))
  }

  overlay(workspace: string, stateVector?: Uint8Array): Promise<OverlayState> {
    return this.#cache.use(workspace, (sequencer) => sequencer.overlay(stateVector))
  }

  startEpoch(workspace: string, request: EpochRequest): Promise<Epoch> {
    return this.#cache.use(workspace, (sequencer) => sequencer.startEpoch(request))
  }

  evict(workspace: string): Promise<void> {
    return this.#cache.evict(workspace)
  }

  close(): Promise<void> {
    return this.#cache.close()
  }
}
