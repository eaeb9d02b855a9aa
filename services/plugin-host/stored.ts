import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import type { WorkspaceLog } from '../log/log.ts'
import { parseJson } from './package/json-file.ts'

const MAX_VALUE_BYTES = 16 * 2 ** 20
const CHECKPOINT = 'checkpoint'

const storedSchema = z.object({ format: z.literal(1), value: z.unknown() })
const blobKey = (plugin: string, key: string): string => `plugins/${plugin}/${key}`

/** What is kept for a plugin lies with the workspace, so it is backed up and deleted with it. */
export async function loadValue(log: WorkspaceLog, plugin: string, key: string): Promise<unknown> {
  const bytes = await log.blobs.get(blobKey(plugin, key))
  return bytes && parseJson(storedSchema, bytes, 'workspace-damaged', blobKey(plugin, key)).value
}

export async function saveValue(
  log: WorkspaceLog,
  plugin: string,
  key: string,
  value: unknown,
): Promise<void> {
  if (value === undefined || value === null) return log.blobs.delete(blobKey(plugin, key))
  const bytes = Buffer.from(JSON.stringify({ format: 1, value }))
  if (bytes.length > MAX_VALUE_BYTES)
    throw new Refusal('value-too-large', `A saved value is at most ${MAX_VALUE_BYTES >> 20} MB as JSON`, {
      status: 413,
    })
  await log.blobs.put(blobKey(plugin, key), bytes)
}

/** The last event that the plugin has handled. */
export async function loadCheckpoint(log: WorkspaceLog, plugin: string): Promise<number | undefined> {
  return z
    .int()
    .optional()
    .parse(await loadValue(log, plugin, CHECKPOINT))
}

export function saveCheckpoint(log: WorkspaceLog, plugin: string, seq: number): Promise<void> {
  return saveValue(log, plugin, CHECKPOINT, seq)
}
