import { followProgress } from '../../shared/upstream/progress.ts'
import type { Api } from './target.ts'

/** The flags that tell a command's own server where upstream is. */
export const UPSTREAM_OPTIONS = { upstream: { type: 'string' }, replication: { type: 'string' } } as const

export const UPSTREAM_USAGE = `  --upstream URL  the OSM API, ending in /api; with --url, it is the server's own that counts`

/** Calls one of a workspace's upstream routes, and shows its progress on standard error. */
export async function callUpstream(
  api: Api,
  name: string,
  route: string,
  body: Parameters<Api>[2],
): Promise<unknown> {
  const response = await api(
    'POST',
    `/v1/workspaces/${encodeURIComponent(name)}/upstream/${route}?progress=true`,
    body,
  )
  const { stderr } = process
  try {
    return await followProgress(response, (line) =>
      stderr.write(stderr.isTTY ? `\r\x1b[K${line}` : `${line}\n`),
    )
  } finally {
    if (stderr.isTTY) stderr.write('\r\x1b[K')
  }
}

const LISTED = 50

/** A heading and its first lines, or nothing if there are none. */
export function section(heading: string, lines: readonly string[], most = LISTED): string[] {
  if (lines.length === 0) return []
  const more = lines.length > most ? [`and ${lines.length - most} more`] : []
  // Tags are other people's text, and a terminal obeys control characters.
  return [
    `${heading}:`,
    ...[...lines.slice(0, most), ...more].map((line) => `  ${line.replace(/\p{Cc}/gu, ' ')}`),
  ]
}
