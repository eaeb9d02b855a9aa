import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Event } from '../../shared/protocol/event.ts'
import { decodeCommit } from '../log/commit.ts'
import type { Log, WorkspaceLog } from '../log/log.ts'
import { commitSized } from '../log/pages.ts'
import { MapState } from '../runtime/map-state.ts'
import { type Frame, invalidBackup, readFrames } from './frames.ts'
import { PLUGIN_SETTINGS } from './plugin-settings.ts'

/** A schema for a list that checks each array only once, since many events may share one long list. */
function listOf(item: z.ZodType): z.ZodType {
  const list = z.array(item)
  const sound = new WeakSet<object>()
  return z.custom(
    (value) =>
      Array.isArray(value) && (sound.has(value) || (list.safeParse(value).success && !!sound.add(value))),
  )
}

const id = z.string().regex(/^[nwr]-?\d+$/)
const common = { id, tags: z.record(z.string(), z.string()) }
const feature = z
  .union([
    z.object({ ...common, lat: z.number(), lon: z.number() }),
    z.object({ ...common, nodes: listOf(z.string()) }),
    z.object({ ...common, members: listOf(z.object({ ref: z.string(), role: z.string() })) }),
  ])
  .nullable()

/** What replay and the services count on. It only checks: the event is stored as it came. */
const eventShape = z.object({
  seq: z.int(),
  time: z.string(),
  actor: z.string(),
  kind: z.string(),
  commands: z.array(z.unknown()),
  changes: z.array(z.object({ id, before: feature, after: feature })),
  notices: z.array(z.unknown()),
})

/** Makes a new workspace from a backup, all or nothing, and gives its `seq`. `found` gets any plugin settings in it. */
export async function restore(
  log: Log,
  name: string,
  chunks: AsyncIterable<Uint8Array>,
  found: (pluginSettings: Uint8Array) => void = () => {},
): Promise<number> {
  const frames = readFrames(chunks)
  try {
    const { value: first } = await frames.next()
    if (first.label.kind !== 'blob' || first.label.key !== 'base')
      throw invalidBackup('it starts with no base')
    let seq = 0
    await log.create(name, first.body, async (workspace) => {
      seq = await fill(workspace, frames, found)
      await MapState.load(workspace)
    })
    return seq
  } catch (error) {
    const unreadable = error instanceof Refusal && error.code === 'workspace-damaged'
    throw unreadable ? invalidBackup(error.message) : error
  } finally {
    await frames.return(undefined)
  }
}

async function fill(
  workspace: WorkspaceLog,
  frames: AsyncIterable<Frame>,
  found: (pluginSettings: Uint8Array) => void,
): Promise<number> {
  let seq = 0
  for await (const { label, body } of frames) {
    if (label.kind === 'blob' && label.key === PLUGIN_SETTINGS) found(body)
    else if (label.kind === 'blob') await workspace.blobs.put(label.key, body)
    else if (label.kind === 'commit') {
      const events = await decodeCommit(workspace.name, body)
      for (const event of events) check(event, ++seq)
      for (const commit of commitSized(events)) await workspace.append(commit)
    } else if (label.seq !== seq) throw invalidBackup(`it has ${seq} of its ${label.seq} events`)
  }
  return seq
}

function check(event: Event, seq: number): void {
  if (!eventShape.safeParse(event).success) throw invalidBackup(`event ${seq} is malformed`)
  if (event.seq !== seq) throw invalidBackup(`event ${seq} is missing`)
}
