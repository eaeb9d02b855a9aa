import { Base } from '../../shared/base/base.ts'
import { fold } from '../../shared/base/fold.ts'
import type { Feature } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { reason } from '../log/refusals.ts'
import type { Folder } from './fold-worker.ts'
import { toLines } from './json-lines.ts'
import { inSlices } from './slices.ts'
import { inThread } from './thread.ts'

/**
 * A workspace's bases, each known by the `seq` that it was folded at. 0 is the import, which is kept for good.
 * A later one is a snapshot: if it is lost, it is folded again.
 */
const FOLDED = 'snapshot/base/'
/** Objects. To fold fewer is quicker than to start a thread. */
const FOLD_IN_THREAD = 2000

/** A base never changes, so all services of a process share one copy for as long as any holds it. */
const shared = new Map<string, WeakRef<Base> | Promise<Base>>()
const forget = new FinalizationRegistry<string>((key) => {
  const known = shared.get(key)
  if (known instanceof WeakRef && !known.deref()) shared.delete(key)
})

/** Checks a base in slices, and puts it where worker threads can read it without a copy. */
export const openBase = (bytes: Uint8Array): Promise<Base> => inSlices(Base.decodeShared(bytes))

/** For a base that has just been made, which then need not be read back. */
export function shareBase(workspaceId: string, base: Base, folded = 0): Base {
  const key = `${workspaceId} ${folded}`
  shared.set(key, new WeakRef(base))
  forget.register(base, key)
  return base
}

export function loadImport(log: WorkspaceLog): Promise<Base> {
  return loadShared(log, 0, async () => {
    const bytes = await log.blobs.get('base')
    if (!bytes) throw cannotOpen(log, 'its base is missing')
    try {
      return await openBase(bytes)
    } catch (error) {
      throw cannotOpen(log, reason(error))
    }
  })
}

/** `foldAgain` stands in for a blob that is missing or damaged. */
export function loadFolded(log: WorkspaceLog, folded: number, foldAgain: () => Promise<Base>): Promise<Base> {
  return loadShared(log, folded, async () => {
    try {
      const bytes = await log.blobs.get(FOLDED + folded)
      if (bytes) return await openBase(bytes)
    } catch (error) {
      if (error instanceof Refusal && error.code !== 'workspace-damaged') throw error
    }
    const base = await foldAgain()
    // A reader may have no right, or no room, to store it.
    await log.blobs.put(FOLDED + folded, base.encode()).catch(() => undefined)
    return base
  })
}

export const isFoldedBase = (key: string): boolean => key.startsWith(FOLDED)

export async function saveFolded(log: WorkspaceLog, folded: number, base: Base): Promise<void> {
  await log.blobs.put(FOLDED + folded, base.encode())
  shareBase(log.id, base, folded)
}

export async function dropFoldedBefore(log: WorkspaceLog, folded: number): Promise<void> {
  for (const key of await log.blobs.list(FOLDED))
    if (Number(key.slice(FOLDED.length)) < folded) await log.blobs.delete(key)
}

let folding: Promise<unknown> = Promise.resolve()

/** Large maps are folded in a thread, and one at a time, since each needs several times its size in memory. */
export async function foldAside(base: Base, edited: readonly [Id, Feature | null][]): Promise<Base> {
  if (base.size + edited.length < FOLD_IN_THREAD) return fold(base, new Map(edited))
  const tooCostly = (): Refusal =>
    new Refusal('compaction-failed', 'There is not enough memory to compact the map', { status: 507 })
  const file = new URL('./fold-worker.js', import.meta.url)
  const edits = await toLines(edited)
  const result = folding.then(() =>
    inThread<Folder, Uint8Array>(file, { tooCostly }, (line) => line.call('fold', base.encode(), edits)),
  )
  folding = result.then(
    () => undefined,
    () => undefined,
  )
  return openBase(await result)
}

async function loadShared(log: WorkspaceLog, folded: number, read: () => Promise<Base>): Promise<Base> {
  const key = `${log.id} ${folded}`
  const known = shared.get(key)
  const base = known instanceof WeakRef ? known.deref() : known
  if (base) return base
  const loading = read()
  shared.set(key, loading)
  try {
    return shareBase(log.id, await loading, folded)
  } catch (error) {
    shared.delete(key)
    throw error
  }
}

function cannotOpen(log: WorkspaceLog, why: string): Refusal {
  return new Refusal('workspace-damaged', `Workspace ${log.name} cannot be opened: ${why}`, { status: 500 })
}
