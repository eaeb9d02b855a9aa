import { Followers } from '../runtime/follower.ts'
import type { Context, Service } from '../runtime/service.ts'
import { compactRoute } from './compact-route.ts'
import { editRoutes } from './edit-routes.ts'
import { eventsRoute, type FindEvents } from './events.ts'
import type { EventIndexes } from './replaced.ts'
import { Summary } from './summary.ts'
import { workspaceRoutes } from './workspace-routes.ts'

export { exportFormat } from './export.ts'
export { importFile } from './import.ts'
export { nameAfter } from './names.ts'
export { type Progress, withProgress } from './progress.ts'

/** Makes, lists, exports, compacts and removes workspaces, and takes edits over HTTP. */
export function createWorkspaces(context: Context, findEvents: FindEvents, indexes: EventIndexes): Service {
  const followers = new Followers(context, 'workspaces', (state) => new Summary(state))
  return {
    routes: [
      ...workspaceRoutes(context, followers),
      ...editRoutes(context, followers, indexes),
      eventsRoute(context.log, followers, findEvents),
      compactRoute(context, followers),
    ],
    close: () => followers.close(),
  }
}
