import * as Y from 'yjs'
import { writeChange } from '../../shared/crdt/registers.ts'
import { jsonSize } from '../../shared/model/json-size.ts'
import { COMPACTION, EPOCH_RECORD, type Epoch } from '../../shared/protocol/epoch.ts'
import type { Event } from '../../shared/protocol/event.ts'
import type { EpochRequest } from '../../shared/protocol/writer.ts'
import { saveEndedEpoch } from '../runtime/stock-clients.ts'
import { newOverlay, putInto, takeLowId } from './overlay.ts'
import type { Workspace } from './workspace.ts'

/** Stores what must outlast the present document. It changes nothing in memory, so it may fail. */
export function endEpoch({ log, state, doc }: Workspace): Promise<void> {
  return saveEndedEpoch(log, { ...state.epoch, end: state.seq, snapshot: Y.encodeSnapshot(Y.snapshot(doc)) })
}

/** Moves the workspace on to a new base and a new document, and gives the event to commit for that. */
export async function startEpoch(workspace: Workspace, { actor, folded }: EpochRequest): Promise<Event> {
  const { state } = workspace
  const seq = state.seq + 1
  const epoch: Epoch = { number: state.epoch.number + 1, folded, start: seq }
  const nothing = { commands: [], changes: [], notices: [], warnings: [] }
  const time = new Date().toISOString()
  const event: Event = { seq, time, actor, kind: COMPACTION, ...nothing, records: { [EPOCH_RECORD]: epoch } }
  workspace.apply(event, jsonSize(event))
  await workspace.rebase()
  const doc = takeLowId(newOverlay(), epoch.number)
  // What was edited while the base was being folded.
  doc.transact(() => {
    for (const [id, after] of state.graph.edited)
      writeChange(putInto(doc), state.base, { id, before: state.base.get(id) ?? null, after })
  })
  workspace.doc.destroy()
  workspace.doc = doc
  return { ...event, update: Y.encodeStateAsUpdate(doc) }
}
