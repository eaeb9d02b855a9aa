import type { Feature } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import { type Epoch, FIRST_EPOCH } from '../../shared/protocol/epoch.ts'
import type { Json } from '../../shared/protocol/event.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { loadSnapshot, saveSnapshot } from '../log/snapshot.ts'
import { fromLines, toLines } from './json-lines.ts'
import type { Slices } from './slices.ts'

/**
 * Saved map states. `map` is the latest. **Milestones**, `at/SEQ`, are kept for good and rest on the import, so
 * that the map as of an old `seq` is a short replay away.
 */
const LATEST = 'map'
const MILESTONES = 'at/'

/** A copy of a map state, which edits no longer change. */
export interface MapCopy {
  readonly seq: number
  /** Whose base `edited` lies over. */
  readonly epoch: Epoch
  readonly edited: readonly [Id, Feature | null][]
  readonly records: readonly [string, Json][]
}

export interface SavedMap extends Pick<MapCopy, 'seq' | 'epoch'> {
  readRecords(take: (key: string, value: Json) => void): Promise<void>
  readEdited(take: (id: Id, feature: Feature | null) => void): Promise<void>
}

/** The snapshot's bytes are the records and then the edited objects, as lines. */
interface Format2 {
  readonly epoch: Epoch
  readonly recordBytes: number
}

type Format1 = Pick<MapCopy, 'edited' | 'records'>

export const saveLatest = (log: WorkspaceLog, copy: MapCopy, slices?: Slices): Promise<void> =>
  save(log, LATEST, copy, slices)

export const saveMilestone = (log: WorkspaceLog, copy: MapCopy, slices?: Slices): Promise<void> =>
  save(log, MILESTONES + copy.seq, copy, slices)

/** Their `seq`s, newest first. */
export async function milestones(log: WorkspaceLog): Promise<number[]> {
  const prefix = `snapshot/${MILESTONES}`
  return (await log.blobs.list(prefix)).map((key) => Number(key.slice(prefix.length))).sort((a, b) => b - a)
}

/** The newest saved state that is not past `seq`. */
export async function savedUpTo(log: WorkspaceLog, seq: number): Promise<SavedMap | undefined> {
  if (seq === 0) return undefined
  const latest = await load(log, LATEST)
  if (latest && latest.seq <= seq) return latest
  for (const at of await milestones(log)) {
    const milestone = at <= seq ? await load(log, MILESTONES + at) : undefined
    if (milestone) return milestone
  }
  return undefined
}

async function save(
  log: WorkspaceLog,
  name: string,
  { seq, epoch, ...copy }: MapCopy,
  slices?: Slices,
): Promise<void> {
  const [records, edited] = [await toLines(copy.records, slices), await toLines(copy.edited, slices)]
  const state: Format2 = { epoch, recordBytes: records.length }
  await saveSnapshot(log, name, { seq, state, bytes: Buffer.concat([records, edited]) })
}

async function load(log: WorkspaceLog, name: string): Promise<SavedMap | undefined> {
  const snapshot = await loadSnapshot<Format1 | Format2>(log, name)
  if (!snapshot) return undefined
  const { seq, state, bytes } = snapshot
  if ('epoch' in state) {
    return {
      seq,
      epoch: state.epoch,
      readRecords: (take) => fromLines(bytes.subarray(0, state.recordBytes), take),
      readEdited: (take) => fromLines(bytes.subarray(state.recordBytes), take),
    }
  }
  return {
    seq,
    epoch: FIRST_EPOCH,
    async readRecords(take) {
      for (const [key, value] of state.records) take(key, value)
    },
    async readEdited(take) {
      for (const [id, feature] of state.edited) take(id, feature)
    },
  }
}
