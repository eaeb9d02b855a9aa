import { existsSync } from 'node:fs'
import { copyFile, mkdir, stat, symlink } from 'node:fs/promises'
import { basename, join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { readManifest, readPackage } from '../../plugin-host/package/package.ts'
import { type ChoiceChange, choose } from '../../plugin-host/repository/choices.ts'
import { findPlugins, type Installed } from '../../plugin-host/repository/runtime.ts'
import { VERSION } from '../version.ts'

export interface TestPlugin {
  /** A plugin's source folder or zip, or the id of a bundled one. */
  readonly plugin: string | URL
  readonly settings?: Readonly<Record<string, unknown>>
}

export const pathOf = (place: string | URL): string =>
  place instanceof URL || place.startsWith('file:') ? fileURLToPath(place) : place

/** Puts plugins into a runtime folder and enables them. Their own folders are only read. */
export async function installForTest(runtime: string, plugins: readonly TestPlugin[]): Promise<Installed[]> {
  await mkdir(runtime, { recursive: true })
  const ids: string[] = []
  for (const { plugin } of plugins) ids.push(await place(runtime, pathOf(plugin)))
  const found = await findPlugins(runtime, VERSION)
  const installed = ids.map((id) => {
    const plugin = found.find((other) => other.id === id)
    if (!plugin) throw new Error(`${id} is no folder, no zip and no bundled plugin`)
    return plugin
  })
  for (const [i, plugin] of installed.entries())
    await choose(runtime, plugin, { enabled: true, settings: plugins[i].settings } satisfies ChoiceChange)
  return installed
}

/** Gives the plugin's id. */
async function place(runtime: string, path: string): Promise<string> {
  if (!existsSync(path)) return path
  if ((await stat(path)).isDirectory()) {
    const { id } = await readManifest(path)
    await symlink(resolve(path), join(runtime, id), 'junction')
    return id
  }
  await copyFile(path, join(runtime, basename(path)))
  return (await readPackage(path)).manifest.id
}
