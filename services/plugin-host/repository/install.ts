import { existsSync } from 'node:fs'
import { mkdir, rename, writeFile } from 'node:fs/promises'
import { basename, join } from 'node:path'
import { Refusal } from '../../../shared/model/refusal.ts'
import { MANIFEST } from '../package/archive.ts'
import { fileNameOf, type Release } from '../package/manifest.ts'
import { loadOrder } from '../package/order.ts'
import { type Package, packageAt } from '../package/package.ts'
import { compareVersions } from '../package/version.ts'
import { whileLocked } from './lock.ts'
import { type InstallOutcome, notOnOffer, outcomeOf } from './outcome.ts'
import {
  download,
  entryOf,
  type Offer,
  type Repositories,
  readIndex,
  readOffers,
  writeIndex,
} from './repository.ts'
import { resolve, whyUnresolved } from './resolve.ts'
import { findPlugins, type Installed, readRuntime, releasesOf } from './runtime.ts'

type Candidate = Offer | (Release & { readonly given: Package })

export const noSuchPlugin = (id: string, where = ''): Refusal =>
  new Refusal('plugin-not-found', `There is no plugin ${id.slice(0, 100)}${where && ` in ${where}`}`, {
    status: 404,
  })

/** Each of `wanted` is an id, `id@version`, or the path of a zip or a source folder. */
export async function install(
  repositories: Repositories,
  wanted: readonly string[],
): Promise<InstallOutcome> {
  const offers: Candidate[] = await readOffers(repositories.library, repositories.local)
  const installed = await findPlugins(repositories.runtime, repositories.serverVersion)
  const requests = new Map<string, Candidate[]>()
  for (const text of wanted) {
    if (/[\\/]|^\.|\.zip$/i.test(text)) {
      const given = await packageAt(text)
      const candidate = { ...given.manifest, given }
      requests.set(text, [candidate])
      offers.unshift(candidate)
    } else {
      const [id, version] = text.split('@')
      const candidates = offers.filter(
        (offer) => offer.id === id && (!version || compareVersions(offer.version, version) === 0),
      )
      if (candidates.length === 0)
        throw new Refusal('plugin-unresolved', notOnOffer(text, repositories, offers, installed))
      requests.set(text, candidates)
    }
  }
  const written = await carryOut(repositories, installed, offers, requests)
  const meant = new Map([...requests.values()].map((candidates) => [candidates[0].id, candidates]))
  return outcomeOf(repositories, { before: installed, written, offers, meant })
}

/** Brings the named zips, or all of them, to the newest version that can run. */
export async function update(repositories: Repositories, ids: readonly string[]): Promise<InstallOutcome> {
  const { library, local, runtime, serverVersion } = repositories
  const offers = await readOffers(library, local)
  const installed = await findPlugins(runtime, serverVersion)
  for (const id of ids) zipNamed(id, installed, runtime)
  const stock = { offers, installed: releasesOf(installed), serverVersion }
  const meant = new Map<string, Candidate[]>()
  const requests = new Map<string, Candidate[]>()
  for (const { id, version, source } of installed) {
    if (source === 'bundled' || (ids.length > 0 && !ids.includes(id))) continue
    const offered = offers.filter((offer) => offer.id === id)
    const newer = offered.filter((offer) => compareVersions(offer.version, version) > 0)
    meant.set(id, offered)
    if (source === 'zip' && !whyUnresolved(id, newer, stock)) requests.set(id, newer)
  }
  const written = await carryOut(repositories, installed, offers, requests)
  return outcomeOf(repositories, { before: installed, written, offers, meant })
}

export async function remove(repositories: Repositories, ids: readonly string[]): Promise<void> {
  const installed = await findPlugins(repositories.runtime, repositories.serverVersion)
  for (const id of ids) {
    zipNamed(id, installed, repositories.runtime)
    const user = installed.find(
      (other) => !ids.includes(other.id) && Object.hasOwn(other.manifest?.requires ?? {}, id),
    )
    if (user) throw new Refusal('plugin-required', `${user.id} requires ${id}. Remove both, or neither`)
  }
  await replace(repositories, ids, [])
}

function zipNamed(id: string, installed: readonly Installed[], runtime: string): void {
  const found = installed.find((plugin) => plugin.id === id)
  if (!found) throw noSuchPlugin(id, runtime)
  if (found.source === 'zip') return
  const what = found.source === 'bundled' ? 'comes with Wayloom' : `is the source folder ${found.path}`
  throw new Refusal(
    'plugin-not-installed',
    `${id} ${what}, which this command leaves alone. It can be disabled`,
  )
}

/** Nothing is written until everything has been fetched and checked. */
async function carryOut(
  repositories: Repositories,
  installed: readonly Installed[],
  offers: readonly Candidate[],
  requests: ReadonlyMap<string, readonly Candidate[]>,
): Promise<Release[]> {
  const { serverVersion } = repositories
  const plan = new Map<string, Candidate>()
  const after = (): Release[] => [
    ...plan.values(),
    ...releasesOf(installed).filter(({ id }) => !plan.has(id)),
  ]
  for (const [name, candidates] of requests)
    for (const release of resolve(name, candidates, { offers, installed: after(), serverVersion }))
      plan.set(release.id, release)
  for (const { id, requires } of after()) {
    for (const [required, least] of Object.entries(requires)) {
      if (compareVersions(plan.get(required)?.version ?? least, least) < 0)
        throw new Refusal('plugin-required', `${id} requires ${required} ${least} or later`)
    }
  }
  // A cycle may close through a plugin that is installed already, which `resolve` does not look into.
  const { problems } = loadOrder(after().map((release) => ({ ...release, stage: 0, early: false })))
  for (const [id, problem] of problems) if (plan.has(id)) throw new Refusal('plugin-unresolved', problem)
  const packages: Package[] = []
  for (const release of plan.values())
    packages.push('given' in release ? release.given : await download(release))
  if (packages.length > 0) await replace(repositories, [...plan.keys()], packages)
  return [...plan.values()]
}

/** Swaps the zips of these ids for the packages, and puts everything back if a step fails. */
async function replace(
  { runtime, serverVersion }: Repositories,
  ids: readonly string[],
  packages: readonly Package[],
): Promise<void> {
  if (existsSync(join(runtime, MANIFEST))) {
    const message = `${runtime} is one plugin's source folder, and a server loads nothing else from it. Give a folder of plugins`
    throw new Refusal('invalid-repository', message)
  }
  await mkdir(runtime, { recursive: true })
  await whileLocked(runtime, async (scratch) => {
    const kept = (await readIndex(runtime)).filter(({ id }) => !ids.includes(id))
    const moves = (await readRuntime(runtime, serverVersion))
      .filter(({ id, source }) => source === 'zip' && ids.includes(id))
      .map(({ path }) => [path, join(scratch, `${basename(path)}.old`)])
    for (const { manifest, bytes } of packages) {
      const name = fileNameOf(manifest)
      await writeFile(join(scratch, name), bytes, { flush: true })
      moves.push([join(scratch, name), join(runtime, name)])
    }
    let done = 0
    try {
      for (; done < moves.length; done++) await rename(moves[done][0], moves[done][1])
      await writeIndex(runtime, [...kept, ...packages.map(entryOf)])
    } catch (error) {
      for (const [from, to] of moves.slice(0, done).reverse()) await rename(to, from)
      throw error
    }
  })
}
