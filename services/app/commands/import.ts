import { z } from 'zod'
import { nameAfter, type Progress, withProgress } from '../../workspaces/index.ts'
import { badUsage, parseArguments } from '../arguments.ts'
import { TARGET_OPTIONS, TARGET_USAGE, withTarget } from '../target.ts'

export const usage = `Usage: wayloom import FILE [OPTIONS]

Makes a workspace of OSM XML, an osmChange or PBF, gzipped or not.

  --workspace NAME  default: named after the file, so monaco.osm.pbf gives monaco
  --apply           apply FILE, an osmChange, to a workspace that exists
${TARGET_USAGE}`

const OPTIONS = { ...TARGET_OPTIONS, workspace: { type: 'string' }, apply: { type: 'boolean' } } as const
const LISTED = 20

const created = z.object({ counts: z.object({ nodes: z.int(), ways: z.int(), relations: z.int() }) })
const applied = z.object({
  seq: z.int(),
  changes: z.array(z.unknown()),
  skipped: z.array(z.object({ id: z.string(), key: z.string().optional(), reason: z.string() })),
})

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, OPTIONS, 1)
  const [file] = positionals
  if (file === undefined) throw badUsage('Name the file to import')
  const name = values.workspace ?? nameAfter(file)
  const path = `/v1/workspaces/${encodeURIComponent(name)}`
  const [method, route] = values.apply ? ['POST', `${path}/changes`] : ['PUT', path]
  const reply = await withProgress(file, showProgress, (chunks) =>
    withTarget(values, ['workspaces'], async (api) => (await api(method, route, chunks)).json()),
  ).finally(clearProgress)
  console.log(
    values.apply ? describeChange(name, applied.parse(reply)) : describeMap(name, created.parse(reply)),
  )
  return 0
}

function describeMap(name: string, { counts }: z.infer<typeof created>): string {
  return `Imported ${name}: ${counts.nodes} nodes, ${counts.ways} ways, ${counts.relations} relations`
}

function describeChange(name: string, { seq, changes, skipped }: z.infer<typeof applied>): string {
  const lines = skipped
    .slice(0, LISTED)
    .map(({ id, key, reason }) => `  ${id}${key ? ` ${JSON.stringify(key)}` : ''}: ${reason}`)
  if (skipped.length > LISTED) lines.push(`  and ${skipped.length - LISTED} more`)
  return [
    `${name} is at seq ${seq}: ${changes.length} objects changed, ${skipped.length} skipped`,
    ...lines,
  ].join('\n')
}

function showProgress({ bytes, percent }: Progress): void {
  const read = `${(bytes / 1e6).toFixed(1)} MB${percent === undefined ? '' : `, ${percent}%`}`
  const line = percent === 100 ? `Read ${read}; storing` : `Read ${read}`
  clearProgress()
  process.stderr.write(process.stderr.isTTY ? line : `${line}\n`)
}

function clearProgress(): void {
  if (process.stderr.isTTY) process.stderr.write('\r\x1b[K')
}
