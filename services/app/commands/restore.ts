import { open, readdir, readFile, stat } from 'node:fs/promises'
import { join } from 'node:path'
import { Refusal } from '../../../shared/model/refusal.ts'
import { checkName, nameAfter } from '../../workspaces/names.ts'
import { badUsage, parseArguments } from '../arguments.ts'
import { TEAM_FILE, tryEach, workspaceOf } from '../backup-folder.ts'
import { type Store, withStore } from '../store.ts'
import { TARGET_USAGE, WORKSPACE_OPTIONS } from '../target.ts'

export const usage = `Usage: wayloom restore FILE [OPTIONS]
       wayloom restore --all DIR [OPTIONS]

Makes a workspace from a file that wayloom backup wrote. The workspace must not exist yet.
Plugins that have no settings here get those of the backup. While a server has the data folder, use --url.

  --workspace NAME      default: named after the file
  --all                 every workspace, and the members, from a folder that backup --all wrote
  --no-plugin-settings  leave those out, as for a copy whose webhook should stay silent
  --plugins DIR  with --data: where the plugin settings go, if the server is given this flag
${TARGET_USAGE}`

const OPTIONS = {
  ...WORKSPACE_OPTIONS,
  all: { type: 'boolean' },
  'no-plugin-settings': { type: 'boolean' },
  plugins: { type: 'string' },
} as const

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments(args, OPTIONS, 1)
  const [path] = positionals
  const pluginSettings = !values['no-plugin-settings']
  if (path === undefined) throw badUsage(values.all ? 'Name the backup folder' : 'Name the backup file')
  if (values.all) {
    if (values.workspace) throw badUsage('With --all, each workspace is named after its file')
    const files = (await readdir(path)).filter((file) => file === TEAM_FILE || workspaceOf(file)).sort()
    if (files.length === 0) throw new Refusal('invalid-backup', `${path} holds no backup`)
    return withStore(values, { access: 'write' }, (store) => restoreAll(store, path, files, pluginSettings))
  }
  const name = values.workspace ?? nameAfter(path.replace(/\.wayloom$/, ''))
  checkName(name)
  if ((await stat(path)).isDirectory())
    throw new Refusal('invalid-backup', `${path} is a folder. To restore all that is in it, give --all`)
  await withStore(values, { access: 'write' }, (store) => restoreOne(store, name, path, pluginSettings))
  return 0
}

function restoreAll(store: Store, folder: string, files: string[], pluginSettings: boolean): Promise<number> {
  const restore = async (file: string): Promise<void> => {
    const [name, path] = [workspaceOf(file), join(folder, file)]
    if (name === undefined) await store.restoreTeam(await readFile(path, 'utf8'))
    else await restoreOne(store, name, path, pluginSettings)
  }
  // Members go first, so that someone who was removed cannot open a workspace in between.
  const ordered = files.toSorted((a, b) => +(b === TEAM_FILE) - +(a === TEAM_FILE))
  return tryEach(
    'restore',
    ordered.map((file) => [file, () => restore(file)]),
  )
}

async function restoreOne(store: Store, name: string, path: string, pluginSettings: boolean): Promise<void> {
  checkName(name)
  const file = await open(path)
  const { seq, plugins } = await store
    .restore(name, file.createReadStream({ highWaterMark: 1 << 20 }), pluginSettings)
    .finally(() => file.close())
  console.log(`Restored ${name} at seq ${seq}`)
  if (plugins?.restored.length) console.log(`Restored the plugin settings of ${plugins.restored.join(', ')}`)
  if (plugins?.kept.length)
    console.error(`Kept the settings that ${plugins.kept.join(', ')} had here. The backup has other ones`)
  if (plugins?.skipped) console.error(`The backup's plugin settings were left out: ${plugins.skipped}`)
}
