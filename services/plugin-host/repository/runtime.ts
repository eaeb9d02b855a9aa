import { readdir } from 'node:fs/promises'
import { basename, join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { reason } from '../../log/refusals.ts'
import { MANIFEST } from '../package/archive.ts'
import { ifMissing } from '../package/json-file.ts'
import { type Manifest, type Release, tooNew } from '../package/manifest.ts'
import { loadOrder } from '../package/order.ts'
import { CHOICES, readManifest, readPackage } from '../package/package.ts'
import { newestFirst } from '../package/version.ts'
import { INDEX, readIndex } from './repository.ts'
import { stampOf, stampOfSources } from './stamps.ts'

const BUNDLED = fileURLToPath(new URL('../../../plugins', import.meta.url))

/** The runtime repository: the folder whose plugins a server loads. */
export const runtimeOf = (data: string, given: string | undefined): string => given ?? join(data, 'plugins')

/** A plugin that a server finds. It has a manifest, a problem, or both. */
export interface Installed {
  readonly id: string
  readonly version: string
  readonly source: 'bundled' | 'folder' | 'zip'
  readonly path: string
  /** Differs once its zip, manifest or source has changed. */
  readonly stamp: string
  readonly manifest?: Manifest
  readonly sha256?: string
  /** Why it cannot be loaded. */
  readonly problem?: string
}

/** Those that can be loaded. */
export const releasesOf = (installed: readonly Installed[]): Release[] =>
  installed.flatMap(({ manifest, problem }) => (manifest && !problem ? manifest : []))

type Place = Pick<Installed, 'source' | 'path' | 'stamp'>

async function placesIn(folder: string): Promise<Place[]> {
  const names = (await readdir(folder).catch(ifMissing)) ?? []
  const places: Place[] = []
  for (const name of names.includes(MANIFEST) ? [''] : names.filter((name) => !name.startsWith('.')).sort()) {
    const path = join(folder, name)
    const source = /\.zip$/i.test(name) ? 'zip' : 'folder'
    const stamp = await (source === 'zip' ? stampOf : stampOfSources)(path)
    if (stamp) places.push({ source, path, stamp })
  }
  return places
}

/** Cheap, and differs whenever a server should look at the folder again. */
export async function fingerprintOf(folder: string): Promise<string> {
  return JSON.stringify([
    await placesIn(folder),
    await stampOf(join(folder, CHOICES)),
    await stampOf(join(folder, INDEX)),
  ])
}

async function inspect(place: Place, serverVersion: string): Promise<Installed> {
  try {
    const { manifest, sha256 } =
      place.source === 'zip'
        ? await readPackage(place.path)
        : { manifest: await readManifest(place.path), sha256: undefined }
    return {
      ...place,
      id: manifest.id,
      version: manifest.version,
      manifest,
      sha256,
      problem: tooNew(manifest, serverVersion),
    }
  } catch (error) {
    const [, id, version = '0'] = /^(.*?)(?:-([\d.]+))?(?:\.zip)?$/is.exec(basename(place.path)) as string[]
    return { ...place, id, version, problem: reason(error) }
  }
}

/** Every zip and source folder in a runtime folder, with all versions of each. */
export async function readRuntime(folder: string, serverVersion: string): Promise<Installed[]> {
  const found: Installed[] = []
  for (const place of await placesIn(folder)) {
    const plugin = await inspect(place, serverVersion)
    const indexed =
      plugin.sha256 &&
      (await readIndex(folder)).find(({ id, version }) => id === plugin.id && version === plugin.version)
    const changed = indexed && indexed.sha256 !== plugin.sha256
    const problem = `${basename(place.path)} fails the checksum that it was installed with. Install it again`
    found.push(changed ? { ...plugin, problem } : plugin)
  }
  return found
}

/** The bundled plugins and those of the folder, in load order. Of one id, the newest that can run counts. */
export async function findPlugins(folder: string, serverVersion: string): Promise<Installed[]> {
  const bundled = (await placesIn(BUNDLED)).filter(({ path }) => basename(path) !== 'template')
  const found = [
    // A source folder goes before the zip that was packed from it.
    ...(await readRuntime(folder, serverVersion)).sort(
      (a, b) =>
        +!!a.problem - +!!b.problem || newestFirst(a, b) || +(a.source === 'zip') - +(b.source === 'zip'),
    ),
    ...(await Promise.all(
      bundled.map((place) => inspect({ ...place, source: 'bundled', stamp: '' }, serverVersion)),
    )),
  ]
  const byId = new Map(found.toReversed().map((plugin) => [plugin.id, plugin]))
  const { order, problems } = loadOrder(
    [...byId.values()].map(
      ({ id, version, manifest }) => manifest ?? { id, version, requires: {}, stage: 50, early: false },
    ),
  )
  return order.map((id) => {
    const plugin = byId.get(id) as Installed
    return { ...plugin, problem: plugin.problem ?? problems.get(id) }
  })
}
