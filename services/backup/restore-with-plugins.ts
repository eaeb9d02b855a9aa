import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Log } from '../log/log.ts'
import type { PluginSettings } from './plugin-settings.ts'
import { restore } from './restore.ts'

export const restoredSchema = z.object({
  name: z.string(),
  seq: z.int(),
  /** Only if the backup holds plugin settings. `skipped` says why none were taken. */
  plugins: z
    .object({ restored: z.array(z.string()), kept: z.array(z.string()), skipped: z.string().optional() })
    .optional(),
})
export type Restored = z.infer<typeof restoredSchema>

/** Makes a workspace from a backup, and then takes its plugin settings. In place of `plugins`, a text says why not. */
export async function restoreWithPlugins(
  log: Log,
  name: string,
  chunks: AsyncIterable<Uint8Array>,
  plugins: PluginSettings | string,
): Promise<Restored> {
  let settings: Uint8Array | undefined
  const seq = await restore(log, name, chunks, (found) => {
    settings = found
  })
  const without = (skipped: string): Restored => ({ name, seq, plugins: { restored: [], kept: [], skipped } })
  if (!settings) return { name, seq }
  if (typeof plugins === 'string') return without(plugins)
  try {
    return { name, seq, plugins: await plugins.restore(settings) }
  } catch (error) {
    // The workspace is there by now, so an error would mislead.
    if (error instanceof Refusal) return without(error.message)
    throw error
  }
}
