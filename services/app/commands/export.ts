import { createWriteStream } from 'node:fs'
import { lstat, rename, rm } from 'node:fs/promises'
import { basename } from 'node:path'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import type { ReadableStream } from 'node:stream/web'
import { createGzip } from 'node:zlib'
import { Refusal } from '../../../shared/model/refusal.ts'
import { exportFormat } from '../../workspaces/index.ts'
import { badUsage, parseArguments } from '../arguments.ts'
import { onlyWorkspace, TARGET_USAGE, WORKSPACE_OPTIONS, withTarget, workspacePath } from '../target.ts'

export const usage = `Usage: wayloom export [WORKSPACE] [OPTIONS]

Writes a workspace's map, or its changes. WORKSPACE may be left out where there is only one.

  --output FILE  instead of standard output; gzipped if it ends in .gz
  --format F     osm, osc, pbf or geojson (default: by the file's ending, or osm)
  --at SEQ       as of that event; 0 is the import
  --ids positive in osm and pbf, new objects get positive ids, as GDAL and osmium extract need
${TARGET_USAGE}`

const OPTIONS = {
  ...WORKSPACE_OPTIONS,
  output: { type: 'string', short: 'o' },
  format: { type: 'string' },
  at: { type: 'string' },
  ids: { type: 'string' },
} as const

const GIS_ENDING =
  /^(gpkg|shp|fgb|csv|tsv|gpx|km[lz]|gml|sqlite|gdb|dxf|tab|(geo)?parquet|geojson[ls]|[mp][bm]tiles|xlsx|ods)$/
const PACKED_ENDING = /^(bz2|zip|xz|zst|7z)$/

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, OPTIONS, 1)
  const { output, at, ids } = values
  if (positionals.length > 0 && values.workspace)
    throw badUsage('Name the workspace once, and the file with --output')
  const { data: format } = exportFormat.safeParse(values.format ?? formatByEnding(output))
  if (ids !== undefined && ids !== 'positive') throw badUsage('--ids takes only positive')
  if (!format) throw badUsage(`--format is one of ${exportFormat.options.join(', ')}`)
  if (format === 'pbf' && !output && process.stdout.isTTY) throw badUsage('PBF is not text: give --output')
  const query = new URLSearchParams({ format, ...(at !== undefined && { at }), ...(ids && { ids }) })
  await withTarget(values, ['workspaces'], async (api) => {
    const name = positionals[0] ?? values.workspace ?? (await onlyWorkspace(api))
    const body = download(await api('GET', `${workspacePath(name)}/export?${query}`))
    await (output ? save(body, output) : pipeline(body, process.stdout, { end: false }).catch(unlessUnread))
  })
  return 0
}

function formatByEnding(output = ''): string {
  const ending = /\.(\w+?)(\.gz)?$/i.exec(basename(output))?.[1].toLowerCase() ?? 'osm'
  if (GIS_ENDING.test(ending)) {
    const steps = `export to map.geojson, and then run: ogr2ogr ${output} map.geojson`
    throw badUsage(`Wayloom writes osm, osc, pbf and geojson, and no .${ending} files. For those, ${steps}`)
  }
  if (PACKED_ENDING.test(ending))
    throw badUsage(`Wayloom writes no .${ending} files. It packs with gzip: end the name in .gz`)
  if (ending === 'json') return 'geojson'
  if (exportFormat.safeParse(ending).success) return ending
  if (ending !== 'xml' && ending !== 'gz')
    console.error(`Writing OSM XML to ${output}. --format chooses another format`)
  return 'osm'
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
