import { z } from 'zod'
import { commandSchema } from '../../shared/edits/index.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { bboxParam, type Route, readQuery, route, WORKSPACE } from '../../shared/protocol/route.ts'
import type { Writer } from '../../shared/protocol/writer.ts'
import { SEVERITIES } from '../../shared/validation/index.ts'
import type { Followers } from '../runtime/follower.ts'
import { dismissal } from './dismissals.ts'
import type { Listing, ValidationProjection } from './projection.ts'

const issueSchema = z.object({
  id: z.string(),
  code: z.string(),
  severity: z.enum(SEVERITIES),
  message: z.string(),
  features: z.array(z.string()),
  place: z.object({ lat: z.number(), lon: z.number() }).nullable(),
  bbox: z.array(z.number()).length(4).nullable(),
  fix: z.array(commandSchema).optional(),
  dismissedBy: z.string().optional(),
})

export function issueRoutes(followers: Followers<ValidationProjection>, writer: Writer): Route[] {
  const verdict = (action: 'dismiss' | 'undismiss', summary: string): Route =>
    route({
      method: 'POST',
      path: `${WORKSPACE}/issues/:id/${action}`,
      summary,
      role: 'editor',
      response: z.object({ seq: z.number() }),
      async handle({ params: { name, id }, user }) {
        const { seq, exists, dismissed } = await followers.read(name, undefined, ({ projection }) =>
          projection.status(id),
        )
        if (!exists && !dismissed)
          throw new Refusal('issue-not-found', `There is no issue ${id.slice(0, 200)}`, { status: 404 })
        if (dismissed === (action === 'dismiss')) return { json: { seq } }
        const records = dismissal(id, dismissed ? undefined : user.name)
        const receipt = await writer.submit(name, { actor: user.name, kind: action, commands: [], records })
        return { json: { seq: receipt.seq } }
      },
    })
  return [
    route({
      method: 'GET',
      path: `${WORKSPACE}/issues`,
      summary: 'List the validation issues in a box',
      role: 'viewer',
      query: readQuery.extend({
        bbox: bboxParam.optional(),
        dismissed: z.enum(['true', 'false']).optional(),
      }),
      response: z.object({
        seq: z.number(),
        issues: z.array(issueSchema),
        pending: z.literal(true).optional(),
        truncated: z.literal(true).optional(),
      }),
      async handle({ params, query }) {
        const listing = await followers.read(params.name, query.minSeq, ({ projection }) =>
          projection.list(query.bbox, query.dismissed === 'true'),
        )
        return { type: 'application/json; charset=utf-8', body: inChunks(listing) }
      },
    }),
    verdict('dismiss', 'Hide an issue from everyone'),
    verdict('undismiss', 'Bring a dismissed issue back'),
  ]
}

function inChunks({ seq, chunks, pending, truncated }: Listing): string[] {
  const flags = (pending ? '"pending":true,' : '') + (truncated ? '"truncated":true,' : '')
  return [`{"seq":${seq},${flags}"issues":[`, ...chunks, ']}']
}
