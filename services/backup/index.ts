import { z } from 'zod'
import { route, WORKSPACE } from '../../shared/protocol/route.ts'
import { isServerAdmin } from '../../shared/protocol/server-admin.ts'
import type { Context, Service } from '../runtime/service.ts'
import type { PluginSettings } from './plugin-settings.ts'
import { restoredSchema, restoreWithPlugins } from './restore-with-plugins.ts'
import { backUp } from './save.ts'

/** `checkName` refuses a name that a new workspace may not have. */
export function createBackup(
  { log }: Context,
  checkName: (name: string) => void,
  plugins: PluginSettings,
): Service {
  const routes = [
    route({
      method: 'GET',
      path: `${WORKSPACE}/backup`,
      summary: 'The workspace with its history and files, as of now. Editing goes on meanwhile',
      role: 'admin',
      handle: ({ params: { name }, user }) => ({
        type: 'application/octet-stream',
        headers: { 'content-disposition': `attachment; filename="${encodeURIComponent(name)}.wayloom"` },
        // Plugin settings hold secrets, and bear on every workspace.
        body: backUp(log, name, isServerAdmin(user) ? plugins : undefined),
      }),
    }),
    route({
      method: 'PUT',
      path: `${WORKSPACE}/backup`,
      summary: 'Makes the workspace, which must not exist, from a backup',
      role: 'admin',
      upload: Number.MAX_SAFE_INTEGER,
      query: z.object({ pluginSettings: z.enum(['true', 'false']).optional() }),
      response: restoredSchema,
      async handle({ params: { name }, query, stream, user }) {
        checkName(name)
        const allowed = isServerAdmin(user) ? plugins : 'that needs an admin of all workspaces'
        const wanted = query.pluginSettings === 'false' ? 'they were not asked for' : allowed
        return { status: 201, json: await restoreWithPlugins(log, name, stream, wanted) }
      },
    }),
  ]
  return { routes, close: async () => {} }
}
