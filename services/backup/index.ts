import { z } from 'zod'
import { route, WORKSPACE } from '../../shared/protocol/route.ts'
import type { Context, Service } from '../runtime/service.ts'
import { restore } from './restore.ts'
import { backUp } from './save.ts'

/** `checkName` refuses a name that a new workspace may not have. */
export function createBackup({ log }: Context, checkName: (name: string) => void): Service {
  const routes = [
    route({
      method: 'GET',
      path: `${WORKSPACE}/backup`,
      summary: 'The workspace with its history and files, as of now. Editing goes on meanwhile',
      role: 'admin',
      handle: ({ params: { name } }) => ({
        type: 'application/octet-stream',
        headers: { 'content-disposition': `attachment; filename="${encodeURIComponent(name)}.wayloom"` },
        body: backUp(log, name),
      }),
    }),
    route({
      method: 'PUT',
      path: `${WORKSPACE}/backup`,
      summary: 'Makes the workspace, which must not exist, from a backup',
      role: 'admin',
      upload: Number.MAX_SAFE_INTEGER,
      response: z.object({ name: z.string(), seq: z.int() }),
      async handle({ params: { name }, stream }) {
        checkName(name)
        return { status: 201, json: { name, seq: await restore(log, name, stream) } }
      },
    }),
  ]
  return { routes, close: async () => {} }
}
