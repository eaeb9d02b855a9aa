import { stat } from 'node:fs/promises'
import { pino } from 'pino'
import { z } from 'zod'
import { readMap } from '../../../shared/formats/read.ts'
import { BBox } from '../../../shared/geometry/bbox.ts'
import { Refusal } from '../../../shared/model/refusal.ts'
import { compareIssues, type Issue, SEVERITIES, Validator } from '../../../shared/validation/index.ts'
import { createCatalogues } from '../../presets/index.ts'
import { REPORTS } from '../../validation/reports.ts'
import { withProgress } from '../../workspaces/progress.ts'
import { zlib } from '../../workspaces/zlib.ts'
import { badUsage, checkFlags, parseArguments } from '../arguments.ts'

export const usage = `Usage: wayloom validate FILE [OPTIONS]

Checks an OSM file as a server would. It needs no running server.

  --presets FILE     a JOSM preset file, XML or zip, in place of the default catalogue (repeatable)
  --plugins DIR      also the validators and presets of a plugin, or of a folder of plugins
  --format FORMAT    text, json or geojson (default: text)
  --fail-on LEVEL    error, warning, info or never: the least that fails the run (default: warning)
  --ignore LIST      issue codes or ids to leave out, separated by commas
  --bbox BOX         only the issues in west,south,east,north

The exit code is 0 if the file passes, 1 if it has issues, and 2 if it could not be checked.`

const OPTIONS = {
  presets: { type: 'string', multiple: true },
  plugins: { type: 'string' },
  format: { type: 'string', default: 'text' },
  'fail-on': { type: 'string', default: 'warning' },
  ignore: { type: 'string', multiple: true },
  bbox: { type: 'string' },
} as const

const choices = z.object({
  format: z.enum(['text', 'json', 'geojson']),
  'fail-on': z.enum([...SEVERITIES, 'never']),
})

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, OPTIONS, 1)
  if (positionals.length === 0) throw badUsage('Name the OSM file to check')
  const data = checkFlags(choices, values)
  const ignored = new Set(values.ignore?.flatMap((list) => list.split(',')).map((name) => name.trim()))

  let found: Issue[]
  try {
    const [presets, plugins] = [values.presets ?? [], values.plugins]
    const box = values.bbox === undefined ? undefined : BBox.parse(values.bbox)
    found = await (plugins === undefined
      ? check(positionals[0], presets, box)
      : checkWithPlugins(positionals[0], presets, box, plugins))
  } catch (fault) {
    // CI has to tell a map with issues from a file that was never checked.
    if (!(fault instanceof Refusal || (fault as NodeJS.ErrnoException).syscall)) throw fault
    console.error(`wayloom validate: ${(fault as Error).message}`)
    return 2
  }
  const present = new Set(found.flatMap(({ id, code }) => [id, code]))
  for (const name of ignored)
    if (name && !present.has(name)) console.error(`wayloom validate: --ignore ${name} matches no issue`)
  const issues = found.filter(({ id, code }) => !ignored.has(id) && !ignored.has(code)).sort(compareIssues)
  console.log(REPORTS[data.format](issues))
  const threshold = data['fail-on'] === 'never' ? -1 : SEVERITIES.indexOf(data['fail-on'])
  return issues.some(({ severity }) => SEVERITIES.indexOf(severity) <= threshold) ? 1 : 0
}

async function check(path: string, presetFiles: readonly string[], box: BBox | undefined): Promise<Issue[]> {
  const catalogues = await createCatalogues(
    presetFiles,
    pino({ base: undefined }, process.stderr),
    (file, { line, column, message }) => console.error(`${file}, line ${line}, column ${column}: ${message}`),
  )
  const base = await withProgress(
    path,
    () => undefined,
    (chunks) => readMap(chunks, zlib),
  )
  const validator = new Validator(base, catalogues.common())
  for (const _ of validator.start());
  if (validator.truncated)
    console.error('wayloom validate: too many roads cross each other to list every pair')
  return validator.issues.within(box)
}

/** A plugin's validator may read the map as it does on a server, so it gets one. */
async function checkWithPlugins(
  path: string,
  presets: string[],
  box: BBox | undefined,
  plugins: string,
): Promise<Issue[]> {
  if (!(await stat(plugins)).isDirectory())
    throw new Refusal(
      'invalid-plugin',
      `--plugins takes a folder: a plugin's own, or one that holds plugins or their zips`,
    )
  const [{ ScratchServer }, { importFile }] = await Promise.all([
    import('../scratch-server.ts'),
    import('../../workspaces/index.ts'),
  ])
  const server = await ScratchServer.create()
  try {
    await server.start(
      { presets, plugins, services: ['validation', 'plugins'], logLevel: 'warn' },
      { prepare: async ({ log }) => void (await importFile(log, 'map', path, () => {})) },
    )
    if ((await server.runningPlugins()).length === 0)
      throw new Refusal('plugin-not-found', `${plugins} holds no plugin that is enabled`)
    return await server.issues('map', box ? `bbox=${box.toCsv()}` : '')
  } finally {
    await server.close()
  }
}
