import { existsSync, realpathSync } from 'node:fs'
import { mkdir, readFile } from 'node:fs/promises'
import module from 'node:module'
import { basename, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { Logger, Plugin, Workspace } from '../../../shared/plugin/index.ts'
import type { Startup } from '../protocol.ts'
import type { Calls } from './calls.ts'
import type { Registrations } from './registrations.ts'
import { HOOK_URL, initialize, load, resolve } from './resolve.ts'
import { withPlace } from './syntax.ts'
import { loadTranslations } from './translations.ts'
import type { Ask } from './workspace.ts'

interface WorkerDependencies {
  readonly ask: Ask
  readonly calls: Calls
  readonly registrations: Registrations
  workspace(name: string): Workspace
}

/** Unpacks a plugin, loads its entry and runs it. */
export async function startPlugin(
  startup: Startup,
  { ask, calls, registrations, workspace }: WorkerDependencies,
): Promise<void> {
  const { info, entry, zip, settings, dataFolder } = startup
  if (zip && !existsSync(info.folder)) await unpack(zip, info.folder)
  await mkdir(dataFolder, { recursive: true })
  const plugin: Plugin<unknown> = {
    ...registrations.api(info.id),
    info,
    settings,
    dataFolder,
    workspace,
    workspaces: () => ask('workspaces', {}),
    log: loggerOf(ask),
    translator: await loadTranslations(join(info.folder, 'locales')),
  }
  hookImports(info.folder)
  await calls.watch()
  const url = pathToFileURL(join(info.folder, entry)).href
  const importEntry = (): Promise<unknown> =>
    import(url).catch(async (error: unknown) => {
      throw await withPlace(error, info.folder, entry).catch(() => error)
    })
  const { default: start } = (await calls.run(`Loading ${entry}`, importEntry)) as { default: unknown }
  if (typeof start !== 'function') throw new Error(`${entry} must export definePlugin(...) by default`)
  await calls.run('Its start', () => start(plugin))
}

function hookImports(folder: string): void {
  const data = {
    url: `${pathToFileURL(realpathSync(folder)).href}/`,
    hasPackageJson: existsSync(join(folder, 'package.json')),
  }
  // Node has `registerHooks` from 22.15, and is retiring `register`.
  const { registerHooks } = module as { registerHooks?: (hooks: object) => void }
  initialize(data)
  if (registerHooks) registerHooks({ resolve, load })
  else module.register(HOOK_URL, { data })
}

async function unpack({ path, sha256 }: NonNullable<Startup['zip']>, folder: string): Promise<void> {
  const { Archive, checksumOf } = await import('../package/archive.ts')
  const bytes = await readFile(path)
  if (checksumOf(bytes) !== sha256) throw new Error(`${basename(path)} changed while it was being loaded`)
  await new Archive(bytes, basename(path)).unpack(folder)
}

function loggerOf(ask: Ask): Logger {
  const at = (level: keyof Logger) => (message: string, fields?: object) => {
    const plain = Object.entries(fields instanceof Error ? { error: fields } : (fields ?? {})).map(
      ([key, value]) => [key, value instanceof Error ? value.stack : value],
    )
    const line = { level, message: String(message) }
    // Fields that are not JSON cost the fields, not the line.
    ask('log', { ...line, fields: Object.fromEntries(plain) })
      .catch(() => ask('log', line))
      .catch(() => undefined)
  }
  return { debug: at('debug'), info: at('info'), warn: at('warn'), error: at('error') }
}
