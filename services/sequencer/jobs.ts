import * as Y from 'yjs'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Epoch } from '../../shared/protocol/epoch.ts'
import type {
  EpochRequest,
  OverlayState,
  Receipt,
  StockUpdate,
  Submission,
  UpdateResult,
} from '../../shared/protocol/writer.ts'
import { EMPTY_UPDATE } from '../../shared/protocol/yjs-wire.ts'
import { Slices } from '../runtime/slices.ts'
import type { Batch } from './batch.ts'
import { decide, type Policy } from './decide.ts'
import { decideLocalEdit, decideLocalWrite } from './decide-local.ts'
import { decideStock, decideUnsent } from './decide-stock.ts'
import type { Workspace } from './workspace.ts'

interface Caller<Result> {
  resolve(result: Result): void
  reject(error: unknown): void
}

/** What a batch takes. */
export type BatchJob =
  | ({ readonly submission: Submission } & Caller<Receipt>)
  | ({ readonly stock: StockUpdate } & Caller<UpdateResult>)
  | ({ readonly stateVector: Uint8Array | undefined } & Caller<OverlayState>)

/** A commit of its own. */
export interface EpochJob extends Caller<Epoch> {
  readonly request: EpochRequest
  allowed?(): Promise<boolean>
}

export interface Decided {
  /** To send once the batch is on disk. */
  readonly answers: (() => void)[]
  /** The jobs that the batch had no room for, in their order. */
  readonly left: BatchJob[]
}

export async function decideAll(
  workspace: Workspace,
  batch: Batch,
  policy: Policy,
  jobs: readonly BatchJob[],
): Promise<Decided> {
  const updates = jobs.filter((job) => 'stock' in job).filter(({ stock }) => !stock.unsent)
  const integrated = batch.integrate(
    updates.map(({ stock }) => stock),
    (index, refusal) => updates[index].reject(refusal),
  )
  const answers: (() => void)[] = []
  const left: BatchJob[] = []
  const slices = new Slices()
  let next = 0
  for (const job of jobs) {
    if (slices.spent) await slices.next()
    if ('stock' in job && !job.stock.unsent) {
      // An update that is in the document must be in this commit, however full that is.
      const result = integrated[next++]
      if (result === undefined) left.push(job)
      else if (result instanceof Refusal) answers.push(() => job.reject(result))
      else {
        const isDecided =
          typeof result === 'string' ||
          (!('writes' in result) && decideLocalWrite(workspace, batch, policy, job.stock, result))
        if (!isDecided) {
          const written = 'writes' in result ? result : { writes: [result], strays: [], lost: [] }
          batch.review(written.writes)
          await decideStock(workspace, batch, policy, job.stock, written)
        }
        answers.push(() => job.resolve(typeof result === 'string' ? result : 'applied'))
      }
    } else if (batch.full || left.length > 0) left.push(job)
    else if ('submission' in job) {
      try {
        const receipt =
          decideLocalEdit(workspace, batch, policy, job.submission) ??
          (await decide(workspace, batch, policy, job.submission))
        answers.push(() => job.resolve(receipt))
      } catch (error) {
        answers.push(() => job.reject(error))
      }
    } else if ('stock' in job) {
      await decideUnsent(workspace, batch, policy, job.stock)
      answers.push(() => job.resolve('applied'))
    } else answers.push(() => job.resolve(overlayOf(workspace, job.stateVector)))
  }
  if (batch.needsEvent)
    batch.add({ actor: updates[0].stock.actor, kind: 'edit', commands: [], changes: [], notices: [] })
  return { answers, left }
}

function overlayOf({ doc, state }: Workspace, stateVector: Uint8Array | undefined): OverlayState {
  return {
    seq: state.seq,
    epoch: state.epoch,
    update: stateVector ? Y.encodeStateAsUpdate(doc, stateVector) : EMPTY_UPDATE,
    stateVector: Y.encodeStateVector(doc),
  }
}
