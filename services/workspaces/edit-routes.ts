import { z } from 'zod'
import { commandsSchema, parseCommands } from '../../shared/edits/index.ts'
import { CHANGE_LIMITS } from '../../shared/formats/read.ts'
import { receiptSchema } from '../../shared/protocol/receipts.ts'
import { countParam, flagParam, type Route, route, WORKSPACE } from '../../shared/protocol/route.ts'
import type { Followers } from '../runtime/follower.ts'
import type { Context } from '../runtime/service.ts'
import { applyUpload } from './changes.ts'
import { readChanges, readOptions, remarksSchema } from './read-file.ts'
import type { EventIndexes } from './replaced.ts'
import type { Summary } from './summary.ts'

const key = z.string().min(1).max(255).optional()
const comment = z.string().max(255).optional()
const edit = z.object({
  // It refuses in the words that the SDK and the sockets use.
  commands: z.transform(parseCommands),
  key,
  seen: z.int().min(0).optional(),
  comment,
  strict: z.boolean().optional(),
  dryRun: z.boolean().optional(),
})

export function editRoutes(
  { writer }: Context,
  followers: Followers<Summary>,
  indexes: EventIndexes,
): Route[] {
  return [
    route({
      method: 'POST',
      path: `${WORKSPACE}/edits`,
      summary: 'Apply commands, all or none, and answer once they are on disk',
      role: 'editor',
      body: edit,
      describedBody: edit.extend({ commands: commandsSchema }),
      response: receiptSchema,
      handle: async ({ params, body, user }) => ({
        json: await writer.submit(params.name, { ...body, actor: user.name }),
      }),
    }),
    route({
      method: 'POST',
      path: `${WORKSPACE}/changes`,
      summary:
        'Apply a file as one edit: an osmChange, edits saved by JOSM, an Overpass answer, GeoJSON, CSV or GPX',
      role: 'editor',
      query: readOptions.extend({
        key,
        seen: countParam.optional(),
        comment,
        strict: flagParam.optional(),
        dryRun: flagParam.optional(),
      }),
      upload: CHANGE_LIMITS.unpackedBytes,
      response: receiptSchema.extend({
        ids: z.record(z.string(), z.string()),
        skipped: z.array(z.object({ id: z.string(), key: z.string().optional(), reason: z.string() })),
        replaced: z.array(
          z.object({
            id: z.string(),
            key: z.string().optional(),
            value: z.unknown(),
            author: z.string().optional(),
            seq: z.int().optional(),
          }),
        ),
        remarks: remarksSchema.optional(),
      }),
      async handle({ params: { name }, query, stream, limit, user }) {
        const { elements, remarks } = await readChanges(stream, limit, query)
        const upload = { ...query, actor: user.name, elements }
        const report = await followers.read(name, undefined, (follower) =>
          applyUpload(writer, indexes, follower, upload),
        )
        return { json: { ...report, ...(remarks.length > 0 && { remarks }) } }
      },
    }),
  ]
}
