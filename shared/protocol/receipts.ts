import { z } from 'zod'
import { commandSchema } from '../edits/index.ts'
import { changeSchema } from './objects.ts'

/** Schemas of what replies say about edits. See `objects.ts`. */

z.globalRegistry.add(commandSchema, { id: 'Command' })

export const warningSchema = z
  .object({ code: z.string(), message: z.string(), ids: z.array(z.string()) })
  .meta({ id: 'Warning' })

export const noticeSchema = z
  .object({
    code: z.string(),
    message: z.string(),
    id: z.string().optional(),
    key: z.string().optional(),
    reason: z.string().optional(),
    author: z.string(),
    value: z.unknown(),
    winner: z.string().optional(),
    against: z.int().optional(),
    restore: z.array(commandSchema).optional(),
  })
  .meta({ id: 'Notice' })

export const receiptSchema = z.object({
  seq: z.int(),
  changes: z.array(changeSchema),
  notices: z.array(noticeSchema),
  warnings: z.array(warningSchema),
  dryRun: z.literal(true).optional(),
})

/** Services add fields of their own to events. */
export const eventSchema = z
  .looseObject({
    seq: z.int(),
    time: z.string(),
    actor: z.string(),
    kind: z.string(),
    commands: z.array(commandSchema),
    changes: z.array(changeSchema),
    notices: z.array(noticeSchema),
    warnings: z.array(warningSchema).optional(),
    links: z.array(z.object({ kind: z.string(), from: z.string(), to: z.string() })).optional(),
    records: z.record(z.string(), z.unknown()).optional(),
    comment: z.string().optional(),
    key: z.string().optional(),
    seen: z.int().optional(),
    revertedBy: z.int().optional(),
    update: z.string().optional().describe("The Yjs update of the event's commit, in base64"),
  })
  .meta({ id: 'Event' })
