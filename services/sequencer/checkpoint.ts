import * as Y from 'yjs'
import type { Base } from '../../shared/base/base.ts'
import type { Feature } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import { FIRST_EPOCH } from '../../shared/protocol/epoch.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { saveSnapshot } from '../log/snapshot.ts'
import { dropFoldedBefore } from '../runtime/bases.ts'
import { type MapCopy, milestones, saveLatest, saveMilestone } from '../runtime/map-snapshots.ts'
import type { Slices } from '../runtime/slices.ts'
import { SNAPSHOT, type StoredSequencer, type Workspace } from './workspace.ts'

/** Events between milestones for each object and record in one, which keeps them a small part of the log. */
const EVENTS_AN_ENTRY = 5

/** Call only between commits. All copies are taken at once, and written while edits go on. */
export async function saveCheckpoint(
  workspace: Workspace,
  milestoneAfter: number,
  slices: Slices,
): Promise<void> {
  const { log, state, doc, repeats, watchedSince } = workspace
  const { base } = state
  const bytes = Y.encodeStateAsUpdate(doc)
  const map = state.snapshot()
  const stored: StoredSequencer = { ...repeats.toJSON(), watchedSince }
  workspace.unsaved = { events: 0, bytes: 0 }
  // In this order a crash leaves the map's the older of the two, which is the one that loading can catch up.
  await saveSnapshot(log, SNAPSHOT, { seq: map.seq, state: stored, bytes })
  await saveLatest(log, map, slices)
  if (map.epoch.folded > 0) await dropFoldedBefore(log, map.epoch.folded)
  if (map.seq >= milestoneAfter) await keepMilestone(log, base, map, milestoneAfter, slices)
}

async function keepMilestone(
  log: WorkspaceLog,
  base: Base,
  map: MapCopy,
  least: number,
  slices: Slices,
): Promise<void> {
  const events = map.seq - ((await milestones(log)).at(0) ?? 0)
  if (events < least) return
  const edited = new Map<Id, Feature | null>(map.edited)
  for (const [id, feature] of map.epoch.folded > 0 ? base.written() : []) {
    if (!edited.has(id)) edited.set(id, feature)
    if (slices.spent) await slices.next()
  }
  if (events < EVENTS_AN_ENTRY * (edited.size + map.records.length)) return
  await saveMilestone(log, { ...map, epoch: FIRST_EPOCH, edited: [...edited] }, slices)
}
