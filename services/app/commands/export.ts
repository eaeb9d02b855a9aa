import { createWriteStream } from 'node:fs'
import { lstat, rename, rm } from 'node:fs/promises'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import type { ReadableStream } from 'node:stream/web'
import { createGzip } from 'node:zlib'
import { Refusal } from '../../../shared/model/refusal.ts'
import { exportFormat } from '../../workspaces/index.ts'
import { badUsage, parseArguments } from '../arguments.ts'
import { onlyWorkspace, TARGET_OPTIONS, TARGET_USAGE, withTarget } from '../target.ts'

export const usage = `Usage: wayloom export [WORKSPACE] [OPTIONS]

Writes a workspace's map, or its changes. WORKSPACE may be left out where there is only one.

  --output FILE  instead of standard output; gzipped if it ends in .gz
  --format F     osm, osc, pbf or geojson (default: by the file's ending, or osm)
  --at SEQ       as of that event; 0 is the import
${TARGET_USAGE}`

const OPTIONS = {
  ...TARGET_OPTIONS,
  workspace: { type: 'string' },
  output: { type: 'string', short: 'o' },
  format: { type: 'string' },
  at: { type: 'string' },
} as const

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, OPTIONS, 1)
  const { output, at } = values
  if (positionals.length > 0 && values.workspace)
    throw badUsage('Name the workspace once, and the file with --output')
  const ending = /\.(osc|pbf|geojson|json)(\.gz)?$/i.exec(output ?? '')?.[1].toLowerCase()
  const { data: format } = exportFormat.safeParse(
    values.format ?? (ending === 'json' ? 'geojson' : ending) ?? 'osm',
  )
  if (!format) throw badUsage(`--format is one of ${exportFormat.options.join(', ')}`)
  if (format === 'pbf' && !output && process.stdout.isTTY) throw badUsage('PBF is not text: give --output')
  const query = new URLSearchParams({ format, ...(at !== undefined && { at }) })
  await withTarget(values, ['workspaces'], async (api) => {
    const name = positionals[0] ?? values.workspace ?? (await onlyWorkspace(api))
    const body = download(await api('GET', `/v1/workspaces/${encodeURIComponent(name)}/export?${query}`))
    await (output ? save(body, output) : pipeline(body, process.stdout, { end: false }).catch(unlessUnread))
  })
  return 0
}

async function* download({ body }: Response): AsyncGenerator<Uint8Array> {
  try {
    yield* body as ReadableStream<Uint8Array>
  } catch {
    throw new Refusal('request-failed', 'The server broke off before the end of the export', { status: 503 })
  }
}

/** An export that breaks off leaves an earlier file as it was. A device or a link is written to in place. */
async function save(body: AsyncIterable<Uint8Array>, path: string): Promise<void> {
  const inPlace = (await lstat(path).catch(() => undefined))?.isFile() === false
  const draft = inPlace ? path : `${path}.${process.pid}.part`
  try {
    const packing = /\.gz$/i.test(path) ? [createGzip()] : []
    await pipeline([Readable.from(body), ...packing, createWriteStream(draft)])
    if (!inPlace) await rename(draft, path)
  } finally {
    if (!inPlace) await rm(draft, { force: true })
  }
}

/** As in `wayloom export | head`. */
function unlessUnread(error: NodeJS.ErrnoException): void {
  if (error.code !== 'EPIPE') throw error
}
