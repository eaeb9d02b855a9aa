import { z } from 'zod'
import { type EventFinder, eventFilters, idParam } from '../../shared/history/query.ts'
import { featureSchema } from '../../shared/protocol/objects.ts'
import { countParam, readQuery, route, WORKSPACE } from '../../shared/protocol/route.ts'
import type { Writer } from '../../shared/protocol/writer.ts'
import { isReviewRequired, requirement } from '../../shared/review/index.ts'
import type { Followers, Projection } from '../runtime/follower.ts'
import type { Service } from '../runtime/service.ts'
import { approve } from './approve.ts'
import { cursorParam, queue } from './queue.ts'
import type { Reviewed } from './unreviewed.ts'

const MAX_ITEMS = 1000
const MAX_APPROVED = 10_000

const feature = featureSchema.nullable()
const item = z.object({
  id: z.string(),
  before: feature,
  after: feature,
  from: z.int(),
  to: z.int(),
  edits: z.int(),
  authors: z.array(z.string()),
})

/** Review keeps nothing but records. What is unreviewed follows from those and from the index of events. */
export function createReview(
  writer: Writer,
  indexes: Pick<Followers<Projection & EventFinder>, 'read'>,
): Service {
  const read = <Result>(
    name: string,
    minSeq: number | undefined,
    work: (workspace: Reviewed) => Promise<Result>,
  ): Promise<Result> =>
    indexes.read(name, minSeq, ({ seq, projection: index, log, state }) =>
      work({ seq, index, log, records: state.records }),
    )
  const routes = [
    route({
      method: 'GET',
      path: `${WORKSPACE}/review`,
      summary: 'The objects with unreviewed edits, of an author or in a box, newest first',
      role: 'viewer',
      query: readQuery.extend({
        ...eventFilters.shape,
        cursor: cursorParam.optional(),
        limit: countParam.pipe(z.number().min(1).max(MAX_ITEMS)).default(100),
      }),
      response: z.object({
        seq: z.int(),
        required: z.boolean(),
        items: z.array(item),
        next: z.string().optional(),
      }),
      handle: ({ params, query: { minSeq, cursor, limit, ...filters } }) =>
        read(params.name, minSeq, async (workspace) => ({
          json: {
            seq: workspace.seq,
            required: isReviewRequired(workspace.records),
            ...(await queue(workspace, filters, cursor, limit)),
          },
        })),
    }),
    route({
      method: 'POST',
      path: `${WORKSPACE}/review/approve`,
      summary: 'Approve the edits of some objects, unless one has changed after `seen`',
      role: 'editor',
      body: z.strictObject({
        ids: z.array(idParam).min(1).max(MAX_APPROVED),
        seen: z.int().min(0),
        comment: z.string().max(255).optional(),
      }),
      response: z.object({ seq: z.int(), approved: z.array(z.string()) }),
      handle: ({ params, body, user }) =>
        read(params.name, undefined, async (workspace) => ({
          json: await approve(writer, workspace, user, body),
        })),
    }),
    route({
      method: 'PUT',
      path: `${WORKSPACE}/review/settings`,
      summary: 'Say whether only reviewed work may be published',
      role: 'admin',
      body: z.strictObject({ required: z.boolean() }),
      response: z.object({ seq: z.int(), required: z.boolean() }),
      async handle({ params, body: { required }, user }) {
        const submission = {
          actor: user.name,
          kind: 'review-settings',
          commands: [],
          records: requirement(required),
        }
        return { json: { seq: (await writer.submit(params.name, submission)).seq, required } }
      },
    }),
  ]
  return { routes, close: async () => {} }
}
