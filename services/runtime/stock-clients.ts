import type { Epoch } from '../../shared/protocol/epoch.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { loadSnapshot, saveSnapshot } from '../log/snapshot.ts'

/** What the sequencer and the Yjs socket, which may be on different servers, store for each other about stock Yjs clients. */
const LAST_VISIT = 'stock-client-seen'

export async function noteStockClient(log: WorkspaceLog): Promise<void> {
  await log.blobs.put(LAST_VISIT, Buffer.from(JSON.stringify({ format: 1, time: Date.now() })))
}

/** When one was last connected, to within an hour; 0 if never. */
export async function lastStockClient(log: WorkspaceLog): Promise<number> {
  const bytes = await log.blobs.get(LAST_VISIT)
  return bytes ? JSON.parse(Buffer.from(bytes).toString()).time : 0
}

/** How an epoch's document ended, which tells what a client that comes back with it had never sent. */
export interface EndedEpoch extends Epoch {
  /** The `seq` of its last event. */
  readonly end: number
  /** An encoded `Y.Snapshot`: which structs it had, and which of them were deleted. */
  readonly snapshot: Uint8Array
}

export function saveEndedEpoch(log: WorkspaceLog, { end, snapshot, ...epoch }: EndedEpoch): Promise<void> {
  return saveSnapshot(log, `epoch/${epoch.number}`, { seq: end, state: epoch, bytes: snapshot })
}

export async function loadEndedEpoch(log: WorkspaceLog, number: number): Promise<EndedEpoch | undefined> {
  const saved = await loadSnapshot<Epoch>(log, `epoch/${number}`)
  return saved && { ...saved.state, end: saved.seq, snapshot: saved.bytes }
}
