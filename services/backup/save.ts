import type { Event } from '../../shared/protocol/event.ts'
import { encodeWithPieces } from '../log/commit.ts'
import type { Log, WorkspaceLog } from '../log/log.ts'
import { pages } from '../log/pages.ts'
import { isFoldedBase, loadImport } from '../runtime/bases.ts'
import { type Frame, writeFrames } from './frames.ts'
import { PLUGIN_SETTINGS, type PluginSettings } from './plugin-settings.ts'

/** Uploads that never pause must not keep a backup from ending. */
const MAX_ROUNDS = 3
const FRAME_EVENTS = 1000
/** The most pages of the log in a frame. Events in one frame share their long lists, so larger frames save space. */
const FRAME_PAGES = 4

/** A workspace with all its history and blobs, as of one `seq`, while it goes on being edited. */
export async function* backUp(log: Log, name: string, plugins?: PluginSettings): AsyncGenerator<Uint8Array> {
  const workspace = await log.open(name)
  try {
    yield* writeFrames(framesOf(workspace, await plugins?.save()))
  } finally {
    await workspace.close()
  }
}

/**
 * Blobs are copied before the last `seq` is fixed, since a snapshot or a checkpoint must not be ahead of the events.
 * An event may also name a blob that was put just before it, so copying repeats until no blob is new. A compaction's
 * base is left out: it is as large as the import, and a restore folds it again.
 */
async function* framesOf(log: WorkspaceLog, pluginSettings: Uint8Array | undefined): AsyncGenerator<Frame> {
  // The copy that the services have, so that several backups at once take no more memory than one.
  yield { label: { kind: 'blob', key: 'base' }, body: (await loadImport(log)).encode() }
  if (pluginSettings) yield { label: { kind: 'blob', key: PLUGIN_SETTINGS }, body: pluginSettings }
  const copied = new Set(['base'])
  let head = 0
  for (let round = 1, settled = false; !settled; round++) {
    head = await log.head()
    const last = round === MAX_ROUNDS
    const keys = (await log.blobs.list('')).filter((key) => !copied.has(key) && !isFoldedBase(key))
    for (const key of keys) {
      copied.add(key)
      const body = last && key.startsWith('snapshot/') ? undefined : await log.blobs.get(key)
      if (body) yield { label: { kind: 'blob', key }, body }
    }
    settled = last || keys.length === 0
  }
  let frame: Event[] = []
  let pageCount = 0
  for await (const events of pages(log, 0, head)) {
    frame = frame.concat(events)
    if (++pageCount < FRAME_PAGES && frame.length < FRAME_EVENTS && frame.at(-1)?.seq !== head) continue
    yield { label: { kind: 'commit' }, body: await encodeWithPieces(log.name, frame) }
    frame = []
    pageCount = 0
  }
  yield { label: { kind: 'end', seq: head }, body: new Uint8Array() }
}
