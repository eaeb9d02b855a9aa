import type { WorkspaceLog } from '../log/log.ts'
import { foldAside, saveFolded } from './bases.ts'
import type { MapState } from './map-state.ts'

/** By the workspace's id. */
const underWay = new Map<string, Promise<number>>()

/**
 * Folds the map as it is now into a new base, while edits go on, and has `startEpoch` put it to use. Until that
 * commits the base is only a stray blob, so a compaction may be killed anywhere. All that `state` holds must be on
 * disk. Gives the `seq` at which the epoch starts.
 */
export function compact(
  log: WorkspaceLog,
  state: MapState,
  startEpoch: (folded: number) => Promise<number>,
): Promise<number> {
  const { seq, base, graph, epoch } = state
  if (seq === epoch.start) return Promise.resolve(seq)
  const run = async (): Promise<number> => {
    const folded = await foldAside(base, [...graph.edited])
    await saveFolded(log, seq, folded)
    // Naming the base here keeps it in memory until the sequencer has taken it.
    return startEpoch(seq).finally(() => folded)
  }
  const compacting = underWay.get(log.id) ?? run().finally(() => underWay.delete(log.id))
  underWay.set(log.id, compacting)
  return compacting
}
