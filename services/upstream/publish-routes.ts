import { Refusal } from '../../shared/model/refusal.ts'
import { type Request, type Route, route, WORKSPACE } from '../../shared/protocol/route.ts'
import type { Issue } from '../../shared/validation/issue.ts'
import type { Context } from '../runtime/service.ts'
import type { Job, Jobs } from './jobs.ts'
import { MAX_LISTED, preview } from './preview.ts'
import { progressQuery, withProgress } from './progress.ts'
import { publish } from './publish.ts'
import { kept } from './records.ts'
import { changesetTags, publishBody, publishedReply } from './schemas.ts'
import { settleIntent } from './upload.ts'

/** A workspace's open validation issues, as the caller may see them. Null where no server validates. */
export type OpenIssues = (name: string, request: Pick<Request, 'user' | 'signal'>) => Promise<Issue[] | null>

export function publishRoutes({ logger }: Context, jobs: Jobs, openIssues: OpenIssues): Route[] {
  return [
    route({
      method: 'POST',
      path: `${WORKSPACE}/upstream/publish`,
      summary: "Upload pending work under the caller's own upstream token, or show what would go",
      role: 'editor',
      query: progressQuery,
      body: publishBody,
      response: publishedReply,
      async handle({ params: { name }, query, body, user, signal }) {
        const { token, comment, dryRun, bbox, actor, reviewed, seen } = body
        const scope = { bbox, actor, reviewed, seen }
        const tags = changesetTags(body, jobs.settings.product)
        if (dryRun) {
          const show = async (job: Job): Promise<object> => {
            if (kept((await job.look()).layer.records, 'intent'))
              await jobs.run(name, { signal }, (turn) => settleIntent(turn))
            const shown = await preview(job, scope, () => openIssues(name, { user, signal }))
            return { ...shown, dryRun, changesets: [], ids: {}, tags }
          }
          return withProgress(query, logger, (report) => jobs.aside(name, report, show))
        }
        if (!token) throw missing("token: publishing needs your own OAuth 2 token of upstream's")
        if (!comment) throw missing('comment: say what the changes are, for other mappers to read')
        return withProgress(query, logger, (report) =>
          jobs.run(name, { report, signal }, async (job) => {
            const published = await publish(job, { scope, publisher: user.name, token, tags })
            const { changesets, held } = published
            logger.info({ workspace: name, user: user.name, changesets }, 'published')
            return { seq: (await job.look()).state.seq, ...published, held: held.slice(0, MAX_LISTED) }
          }),
        )
      },
    }),
  ]
}

const missing = (what: string): Refusal => new Refusal('invalid-request', `body.${what}`, { status: 400 })
