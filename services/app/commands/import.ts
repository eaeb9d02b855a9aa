import { z } from 'zod'
import { nameAfter, type Progress, withProgress } from '../../workspaces/index.ts'
import { badUsage, checkSeen, parseArguments } from '../arguments.ts'
import { TARGET_USAGE, withTarget, workspacePath } from '../target.ts'
import { clearProgress, printable, shortList, showProgress } from '../terminal.ts'
import { callUpstream, UPSTREAM_OPTIONS, UPSTREAM_USAGE } from '../upstream-call.ts'

export const usage = `Usage: wayloom import FILE [OPTIONS]
       wayloom import --bbox W,S,E,N --workspace NAME [OPTIONS]

Makes a workspace of OSM XML, an osmChange, PBF, Overpass JSON, GeoJSON, CSV or GPX, packed with gzip, bzip2
or zip or not. With --bbox, it is made of what upstream's API has in that box.

  --workspace NAME  default: named after the file, so monaco.osm.pbf gives monaco
  --apply           apply FILE to a workspace that exists: its changes, or its features as new objects
  --seen SEQ        with --apply: the seq that FILE was made from, so that later edits are spared
  --key KEY         with --apply: makes a repeat of this command harmless
  --lat COLUMN      a table's column of latitudes or northings, by name or by number from 1
  --lon COLUMN      the same for longitudes or eastings
  --separator C     a table's separator: one character, tab or space
  --encoding NAME   of a file that is not UTF-8 and does not say so, such as windows-1250
  --crs CRS         the coordinate system of a table or GeoJSON, such as EPSG:25832
${UPSTREAM_USAGE}
${TARGET_USAGE}`

const OPTIONS = {
  ...UPSTREAM_OPTIONS,
  bbox: { type: 'string' },
  apply: { type: 'boolean' },
  seen: { type: 'string' },
  key: { type: 'string' },
  lat: { type: 'string' },
  lon: { type: 'string' },
  separator: { type: 'string' },
  encoding: { type: 'string' },
  crs: { type: 'string' },
} as const
const IN_QUERY = ['seen', 'key', 'lat', 'lon', 'separator', 'encoding', 'crs'] as const
const LISTED = 20

const created = z.object({ counts: z.object({ nodes: z.int(), ways: z.int(), relations: z.int() }) })
const remarked = z.object({ remarks: z.array(z.object({ message: z.string() })).default([]) })
const applied = z.object({
  seq: z.int(),
  changes: z.array(z.unknown()),
  skipped: z.array(z.object({ id: z.string(), key: z.string().optional(), reason: z.string() })),
  replaced: z
    .array(
      z.object({
        id: z.string(),
        key: z.string().optional(),
        value: z.unknown(),
        author: z.string().optional(),
      }),
    )
    .default([]),
  notices: z.array(z.object({ message: z.string(), reason: z.string().optional() })),
})

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, OPTIONS, 1)
  const [file] = positionals
  const { bbox } = values
  if (bbox !== undefined) {
    const name = values.workspace ?? file ?? 'map'
    if (values.apply || name.includes('.') || (file && values.workspace))
      throw badUsage('--bbox takes the place of a file')
    const reply = await withTarget(values, ['upstream'], (api) =>
      callUpstream(api, name, 'import', JSON.stringify({ bbox })),
    )
    console.log(describeMap(name, created.parse(reply)))
    return 0
  }
  if (file === undefined) throw badUsage('Name the file to import')
  const { seen, key } = values
  if (!values.apply && (seen ?? key) !== undefined) throw badUsage('--seen and --key go with --apply')
  checkSeen(seen)
  const query = new URLSearchParams()
  for (const flag of IN_QUERY) if (values[flag] !== undefined) query.set(flag, values[flag])
  const name = values.workspace ?? nameAfter(file)
  const path = workspacePath(name)
  const [method, route] = values.apply ? ['POST', `${path}/changes?${query}`] : ['PUT', `${path}?${query}`]
  const reply = await withProgress(file, showBytesRead, (chunks) =>
    withTarget(values, ['workspaces'], async (api) => (await api(method, route, chunks)).json()),
  ).finally(clearProgress)
  console.log(
    values.apply ? describeChange(name, applied.parse(reply)) : describeMap(name, created.parse(reply)),
  )
  for (const { message } of remarked.parse(reply).remarks) console.log(`  ${message}`)
  return 0
}

function describeMap(name: string, { counts }: z.infer<typeof created>): string {
  return `Imported ${name}: ${counts.nodes} nodes, ${counts.ways} ways, ${counts.relations} relations`
}

function describeChange(name: string, reply: z.infer<typeof applied>): string {
  const { seq, changes, skipped, replaced, notices } = reply
  const part = ({ id, key }: { id: string; key?: string }): string =>
    key ? `${id} ${JSON.stringify(key)}` : id
  const lines = [
    `${name} is at seq ${seq}: ${changes.length} objects changed, ${skipped.length} skipped`,
    ...listed(skipped.map((entry) => `${part(entry)}: ${entry.reason}`)),
    ...listed(notices.filter(({ reason }) => !reason).map(({ message }) => message)),
  ]
  if (replaced.length === 0) return lines.join('\n')
  return [
    ...lines,
    `It replaced ${replaced.length} of the edits made in this workspace. To spare them, revert seq ${seq} and apply it with --seen:`,
    ...listed(
      replaced.map(
        (entry) =>
          `${part(entry)} was ${JSON.stringify(entry.value).slice(0, 300)}${entry.author ? `, by ${entry.author}` : ''}`,
      ),
    ),
  ].join('\n')
}

const listed = (lines: readonly string[]): string[] => shortList(lines, LISTED).map(printable)

function showBytesRead({ bytes, percent }: Progress): void {
  const read = `${(bytes / 1e6).toFixed(1)} MB${percent === undefined ? '' : `, ${percent}%`}`
  showProgress(percent === 100 ? `Read ${read}; storing` : `Read ${read}`)
}
