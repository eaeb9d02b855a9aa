import { existsSync } from 'node:fs'
import { readFile, writeFile } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { z } from 'zod'
import { Refusal } from '../../../shared/model/refusal.ts'
import { parseJson } from '../../plugin-host/package/json-file.ts'
import { describe, fileNameOf, tooNew } from '../../plugin-host/package/manifest.ts'
import { packageAt, packFolder } from '../../plugin-host/package/package.ts'
import { createFromTemplate } from '../../plugin-host/package/template.ts'
import { type ChoiceChange, choose, isEnabled, readChoices } from '../../plugin-host/repository/choices.ts'
import { install, noSuchPlugin, remove, update } from '../../plugin-host/repository/install.ts'
import { searched } from '../../plugin-host/repository/outcome.ts'
import {
  isUrl,
  publishLocally,
  publishToLibrary,
  type Repositories,
  readOffers,
} from '../../plugin-host/repository/repository.ts'
import { findPlugins, runtimeOf } from '../../plugin-host/repository/runtime.ts'
import { type Listed, listSchema } from '../../plugin-host/routes.ts'
import { badUsage, parseArguments } from '../arguments.ts'
import { targetUrl, withTarget } from '../target.ts'
import { printable, table } from '../terminal.ts'
import { VERSION } from '../version.ts'

export const usage = `Usage: wayloom plugin COMMAND [OPTIONS]

  new NAME           make the folder NAME, with a plugin that runs as it is, and a test; --typescript for that form
  pack DIR           zip a plugin into the current folder
  publish ZIP|DIR    add it to the --library folder if that is given alone, else to the local repository
  install PLUGIN...  an id, id@version, zip or ./folder, with all that it requires
  update [ID...]     to the newest versions that this Wayloom can run
  remove ID...
  list               the installed plugins or, with --available, those of the repositories
  enable ID          with --settings, also configure it
  disable ID

  --data DIR         the data folder (default: wayloom-data)
  --plugins DIR      the runtime repository, which the server loads (default: plugins in the data folder)
  --library DIR|URL  the library repository
  --local DIR        the local repository (default: local-plugins in the data folder)
  --settings S       JSON, or a file of it
  --url URL          list, enable or disable on a running server
  --token TOKEN      a token for that server

A server notices changes to its runtime repository, and needs no restart.
WAYLOOM_DATA, WAYLOOM_PLUGINS, WAYLOOM_LIBRARY and WAYLOOM_LOCAL stand in for their flags.`

const text = { type: 'string' } as const
const OPTIONS = {
  data: text,
  plugins: text,
  library: text,
  local: text,
  settings: text,
  url: text,
  token: text,
  available: { type: 'boolean' },
  typescript: { type: 'boolean' },
} as const

interface Invocation {
  readonly names: string[]
  readonly flags: ReturnType<typeof parseArguments<typeof OPTIONS>>['values']
  readonly repositories: Repositories
  /** The data folder that holds the runtime repository, and whether it was named. Undefined with `--plugins`. */
  readonly data: { readonly path: string; readonly named: boolean } | undefined
  /** Set if the command is aimed at a running server. */
  readonly url: string | undefined
}

type Subcommand = [least: number, most: number, run: (invocation: Invocation) => Promise<string[]>]

/** What a server leaves in its data folder. One of a cluster keeps no workspaces there. */
const SERVER_TRACES = ['workspaces', 'plugin-data']
const ON_A_SERVER = ['list', 'enable', 'disable']
const SUBCOMMANDS = new Map<string, Subcommand>([
  ['new', [1, 1, create]],
  ['pack', [0, 1, pack]],
  ['publish', [1, 1, publishOne]],
  ['install', [1, Infinity, ({ repositories, names }) => install(repositories, names)]],
  ['update', [0, Infinity, updateAll]],
  [
    'remove',
    [
      1,
      Infinity,
      ({ repositories, names }) => remove(repositories, names).then(() => names.map((id) => `Removed ${id}`)),
    ],
  ],
  ['list', [0, 0, list]],
  ['enable', [1, 1, (invocation) => change(invocation, true)]],
  ['disable', [1, 1, (invocation) => change(invocation, false)]],
])

export async function run([name, ...args]: string[]): Promise<number> {
  const subcommand = SUBCOMMANDS.get(name)
  if (!subcommand) throw badUsage(name ? `There is no command ${name}` : 'Give a command')
  const [least, most, work] = subcommand
  const { values: flags, positionals: names } = parseArguments(args, OPTIONS, most)
  if (names.length < least) throw badUsage(`${name} needs an argument`)
  if (flags.url && !ON_A_SERVER.includes(name)) throw badUsage(`${name} works on folders, and takes no --url`)
  if (flags.settings && !['enable', 'disable'].includes(name)) throw badUsage('--settings goes with enable')
  if (flags.available && name !== 'list') throw badUsage('--available goes with list')
  if (flags.typescript && name !== 'new') throw badUsage('--typescript goes with new')
  const given = (flag: 'data' | 'plugins' | 'library' | 'local'): string | undefined =>
    flags[flag] || process.env[`WAYLOOM_${flag.toUpperCase()}`] || undefined
  const data = given('data') ?? 'wayloom-data'
  const repositories = {
    library: given('library'),
    local: given('local') ?? join(data, 'local-plugins'),
    runtime: runtimeOf(data, given('plugins')),
    serverVersion: VERSION,
  }
  const url = flags.plugins ? flags.url : targetUrl(flags)
  const inData = given('plugins') ? undefined : { path: data, named: given('data') !== undefined }
  // A description from a library could hold a terminal's escape codes.
  for (const line of await work({ names, flags, repositories, data: inData, url }))
    console.log(printable(line))
  return 0
}

async function create({ names: [folder], flags }: Invocation): Promise<string[]> {
  await createFromTemplate(folder, VERSION, flags.typescript)
  return [
    `Made ${folder}. Run it with: wayloom serve --demo --plugins ${folder}`,
    `Test it with: npm test --prefix ${folder}`,
  ]
}

async function pack({ names: [folder = '.'] }: Invocation): Promise<string[]> {
  const { manifest, bytes } = await packFolder(folder)
  await writeFile(fileNameOf(manifest), bytes)
  return [fileNameOf(manifest)]
}

async function publishOne({ names: [path], flags, repositories }: Invocation): Promise<string[]> {
  const library = flags.local ? undefined : flags.library
  const { local } = repositories
  if (isUrl(library || local))
    throw badUsage('Publish to a folder, and serve that folder with any web server')
  const found = await packageAt(path)
  const release = `${found.manifest.id} ${found.manifest.version}`
  if (!library) await publishLocally(repositories, found)
  else if (await publishToLibrary(library, local, found))
    return [`Moved ${release} from ${local} to ${library}`]
  return [`Published ${release} to ${library || local}`]
}

async function updateAll({ repositories, names }: Invocation): Promise<string[]> {
  const lines = await update(repositories, names)
  return lines.length > 0 ? lines : [`There is nothing to update in ${repositories.runtime}`]
}

function ask({ url, flags }: Invocation, method: string, path: string, body?: object): Promise<unknown> {
  return withTarget({ url, token: flags.token }, [], async (api) =>
    (await api(method, path, body && JSON.stringify(body))).json(),
  )
}

async function list(invocation: Invocation): Promise<string[]> {
  const { library, local, runtime } = invocation.repositories
  if (invocation.flags.available) {
    const offers = await readOffers(library, local)
    if (offers.length === 0) return [`Nothing is on offer (${searched(invocation.repositories)})`]
    return table(
      offers.map((offer) => [
        offer.id,
        offer.version,
        offer.repository === local ? 'local' : 'library',
        tooNew(offer, VERSION) ?? describe(offer),
      ]),
    )
  }
  if (invocation.url) {
    const { plugins } = listSchema.parse(await ask(invocation, 'GET', '/v1/plugins'))
    return table(
      plugins.map((one) => [
        one.id,
        one.version,
        one.state,
        one.source,
        one.reason ?? one.warning ?? one.description ?? '',
      ]),
    )
  }
  const choices = await readChoices(runtime)
  return table(
    (await findPlugins(runtime, VERSION)).map((plugin) => {
      const { id, version, source, problem, manifest } = plugin
      return [
        id,
        version,
        !problem && isEnabled(plugin, choices) ? 'enabled' : 'disabled',
        source,
        problem ?? (manifest ? describe(manifest) : ''),
      ]
    }),
  )
}

async function change(invocation: Invocation, enabled: boolean): Promise<string[]> {
  const [id] = invocation.names
  const { runtime } = invocation.repositories
  const { settings } = invocation.flags
  const choice: ChoiceChange = { enabled, ...(settings && { settings: await readSettings(settings) }) }
  if (invocation.url) {
    const { state, reason } = (await ask(
      invocation,
      'PUT',
      `/v1/plugins/${encodeURIComponent(id)}`,
      choice,
    )) as Listed
    if (enabled && reason) throw new Refusal('plugin-failed', `${id} did not start: ${reason}`)
    return [`${id} is ${state}`]
  }
  const plugin = (await findPlugins(runtime, VERSION)).find((found) => found.id === id)
  if (!plugin) throw noSuchPlugin(id, runtime)
  const { data } = invocation
  const advice = 'For a server that runs, give its --data (or --plugins), or its address with --url'
  if (data && !data.named && !existsSync(data.path))
    throw new Refusal('no-data-folder', `There is no data folder ${resolve(data.path)}. ${advice}`)
  const isUnused = data
    ? !SERVER_TRACES.some((name) => existsSync(join(data.path, name)))
    : !existsSync(runtime)
  await choose(runtime, plugin, choice)
  const state = enabled ? 'enabled' : 'disabled'
  if (!isUnused) return [`${id} is ${state} in ${runtime}`]
  // A folder may be set up before its server first starts, so this is no error.
  console.error(
    `wayloom plugin: warning: no server has used ${resolve(data?.path ?? runtime)} yet. ${advice}`,
  )
  return [`${id} will be ${state} once a server starts on ${data?.path ?? runtime}`]
}

async function readSettings(given: string): Promise<ChoiceChange['settings']> {
  const inline = given.trimStart().startsWith('{')
  const bytes = inline ? Buffer.from(given) : await readFile(given)
  return parseJson(
    z.record(z.string(), z.unknown()),
    bytes,
    'invalid-settings',
    inline ? '--settings' : given,
  )
}
