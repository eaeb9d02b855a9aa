import { followProgress } from '../../shared/upstream/progress.ts'
import { type Api, WORKSPACE_OPTIONS, workspacePath } from './target.ts'
import { clearProgress, showProgress } from './terminal.ts'

/** The flags of a command that calls upstream: which workspace, and where the command's own server finds upstream. */
export const UPSTREAM_OPTIONS = {
  ...WORKSPACE_OPTIONS,
  upstream: { type: 'string' },
  replication: { type: 'string' },
} as const

export const UPSTREAM_USAGE = `  --upstream URL  the OSM API, ending in /api; with --url, it is the server's own that counts`

/** Calls one of a workspace's upstream routes, and shows its progress on standard error. */
export async function callUpstream(
  api: Api,
  name: string,
  route: string,
  body: Parameters<Api>[2],
): Promise<unknown> {
  const response = await api('POST', `${workspacePath(name)}/upstream/${route}?progress=true`, body)
  return followProgress(response, showProgress).finally(clearProgress)
}
