import { z } from 'zod'
import { MAP_LIMITS } from '../../shared/formats/read.ts'
import { isId } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { changeSchema } from '../../shared/protocol/objects.ts'
import { type Route, readQuery, route, WORKSPACE } from '../../shared/protocol/route.ts'
import { settleConflict } from '../../shared/upstream/settle.ts'
import type { Context } from '../runtime/service.ts'
import type { ReadFile } from './api.ts'
import { importBox } from './import.ts'
import type { Jobs } from './jobs.ts'
import { progressQuery, withProgress } from './progress.ts'
import type { Puller } from './puller.ts'
import { keep } from './records.ts'
import { bbox, pulledReply, statusReply } from './schemas.ts'
import { statusOf } from './status.ts'

const PATH = `${WORKSPACE}/upstream`

export interface Files {
  readonly read: ReadFile
  /** Refuses what cannot be a workspace's name. */
  checkName(name: string): void
}

export function pullRoutes(
  { log, logger, writer }: Context,
  jobs: Jobs,
  puller: Puller,
  files: Files,
): Route[] {
  return [
    route({
      method: 'GET',
      path: PATH,
      summary: 'What is pending, the open conflicts, and the last pull and publish',
      role: 'viewer',
      query: readQuery,
      response: statusReply,
      handle: async ({ params, query }) => ({
        json: await statusOf(jobs, puller, params.name, query.minSeq),
      }),
    }),
    route({
      method: 'POST',
      path: `${PATH}/import`,
      summary: "Create a workspace from a box of upstream's API",
      role: 'admin',
      query: progressQuery,
      body: z.strictObject({ bbox }),
      response: z.object({
        name: z.string(),
        seq: z.int(),
        counts: z.record(z.string(), z.int()),
        bbox: z.array(z.number()).nullable(),
      }),
      handle({ params: { name }, query, body, user, signal }) {
        files.checkName(name)
        return withProgress(query, logger, (report) =>
          jobs.run(name, { report, signal }, async (job) => {
            const { counts, bbox } = await importBox(job, log, body.bbox)
            logger.info({ workspace: name, user: user.name }, 'created')
            await puller.setFollows(name, true)
            return { name, seq: 0, counts, bbox }
          }),
        )
      },
    }),
    route({
      method: 'POST',
      path: `${PATH}/changes`,
      summary: "Merge upstream's osmChange, or a newer extract",
      role: 'admin',
      query: progressQuery,
      upload: MAP_LIMITS.unpackedBytes,
      response: pulledReply,
      async handle({ params: { name }, query, stream, limit, signal }) {
        // A wrong name is refused before a long upload.
        await jobs.look(name, 0)
        const file = await files.read(stream, limit)
        return withProgress(query, logger, (report) =>
          jobs.run(name, { report, signal }, (job) => puller.takeFile(job, file)),
        )
      },
    }),
    route({
      method: 'POST',
      path: `${PATH}/pull`,
      summary: 'Fetch what is new from the feed or the API, and merge it',
      role: 'editor',
      query: progressQuery,
      body: z.object({ from: z.enum(['api', 'feed']).optional() }).optional(),
      response: pulledReply,
      handle: ({ params, query, body, signal }) =>
        withProgress(query, logger, (report) =>
          jobs.run(params.name, { report, signal }, (job) => puller.fetch(job, body?.from)),
        ),
    }),
    route({
      method: 'POST',
      path: `${PATH}/conflicts/:id`,
      summary: "Settle a conflict, for the team's value or for upstream's",
      role: 'editor',
      body: z.strictObject({
        keep: z.enum(['ours', 'theirs']),
        key: z.string().optional(),
        seen: z.int().min(0).optional(),
      }),
      response: z.object({ seq: z.int(), changes: z.array(changeSchema) }),
      async handle({ params: { name, id }, body, user }) {
        if (!isId(id))
          throw new Refusal('invalid-request', 'Expected an id such as n1, w1 or r1', { status: 400 })
        const { state, layer, pending } = await jobs.look(name)
        const { changes, ...records } = settleConflict(layer, pending(), { id, ...body })
        const receipt = await writer.submit(name, {
          ...records,
          actor: user.name,
          kind: changes.length > 0 ? 'edit' : 'conflict-settled',
          comment: `Keep ${body.keep === 'ours' ? "the team's" : "upstream's"} ${body.key?.slice(0, 200) ?? 'version'} of ${id}`,
          seen: state.seq,
          commands: changes.length > 0 ? [{ op: 'patch', changes, mode: 'whole' }] : [],
        })
        return { json: { seq: receipt.seq, changes: receipt.changes } }
      },
    }),
    route({
      method: 'PUT',
      path: `${PATH}/settings`,
      summary: "Set the box in which upstream's new objects are taken, and whether the timer pulls",
      role: 'admin',
      body: z.strictObject({ bbox: bbox.nullable().optional(), follow: z.boolean().optional() }),
      response: statusReply,
      async handle({ params: { name }, body, user }) {
        if (body.bbox !== undefined) {
          const records = keep({ area: body.bbox && { bbox: body.bbox.toArray() } })
          await writer.submit(name, { actor: user.name, kind: 'upstream-settings', commands: [], records })
        }
        if (body.follow !== undefined) await puller.setFollows(name, body.follow)
        return { json: await statusOf(jobs, puller, name) }
      },
    }),
  ]
}
