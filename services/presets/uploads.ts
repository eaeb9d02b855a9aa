import { z } from 'zod'
import type { Json } from '../../shared/protocol/event.ts'

/** The record that lists a workspace's uploaded preset files, newest first. */
export const RECORD = 'presets'
export const MAX_UPLOADS = 32

export const uploadSchema = z.object({
  file: z.string(),
  sha256: z.string(),
  bytes: z.number(),
  presets: z.number(),
  actor: z.string(),
})
export type Upload = z.infer<typeof uploadSchema>

const recordSchema = z.object({ format: z.literal(1), uploads: z.array(uploadSchema) })

export function uploadsIn(record: Json | undefined): Upload[] {
  return recordSchema.safeParse(record).data?.uploads ?? []
}

export function recordOf(uploads: Upload[]): Json {
  return uploads.length > 0 ? { format: 1, uploads } : null
}

/** A blob outlives its upload: earlier events name it, and a service may still be reading those. */
export function blobKey(sha256: string): string {
  return `presets/${sha256}`
}
