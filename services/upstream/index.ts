import { Followers } from '../runtime/follower.ts'
import type { Context, Service } from '../runtime/service.ts'
import { Jobs, type UpstreamSettings } from './jobs.ts'
import { Pending } from './pending.ts'
import { type OpenIssues, publishRoutes } from './publish-routes.ts'
import { type Files, pullRoutes } from './pull-routes.ts'
import { Puller } from './puller.ts'
import { signInRoutes } from './sign-in.ts'

/** The round trip with OpenStreetMap, or with another server of its API: pull, settle conflicts, publish. */
export function createUpstream(
  context: Context,
  settings: UpstreamSettings,
  files: Files,
  openIssues: OpenIssues,
): Service {
  const followers = new Followers(context, 'upstream', (state) => new Pending(state))
  const jobs = new Jobs(context, followers, settings, files.read)
  const puller = new Puller(context, jobs)
  return {
    routes: [
      ...pullRoutes(context, jobs, puller, files),
      ...publishRoutes(context, jobs, openIssues),
      ...signInRoutes(jobs),
    ],
    async close() {
      puller.close()
      await jobs.close()
      await followers.close()
    },
  }
}
