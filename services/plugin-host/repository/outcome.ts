import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { MANIFEST } from '../package/archive.ts'
import type { Release } from '../package/manifest.ts'
import { compareVersions, newestFirst } from '../package/version.ts'
import { isEnabled, readChoices } from './choices.ts'
import { type Repositories, shown } from './repository.ts'
import { whyUnresolved } from './resolve.ts'
import { findPlugins, type Installed, releasesOf } from './runtime.ts'

/** What an install or an update did, and all that it left undone, a sentence each. */
export type InstallOutcome = string[]

interface Work {
  readonly before: readonly Installed[]
  readonly written: readonly Release[]
  readonly offers: readonly Release[]
  /** For each plugin that the command was about, the releases that it had to choose from. */
  readonly meant: ReadonlyMap<string, readonly Release[]>
}

/** Looks at the runtime folder as a server would, since a zip that was written may yet not run. */
export async function outcomeOf(
  repositories: Repositories,
  { before, written, offers, meant }: Work,
): Promise<InstallOutcome> {
  const { runtime, serverVersion } = repositories
  const [after, choices] = await Promise.all([findPlugins(runtime, serverVersion), readChoices(runtime)])
  const stock = { offers, installed: releasesOf(after), serverVersion }
  const lines = written.map(({ id, version }) => {
    const old = before.find((plugin) => plugin.id === id && plugin.source !== 'folder')?.version ?? version
    return `Installed ${id} ${version}${old === version ? '' : ` in place of ${old}`}`
  })
  for (const plugin of after) {
    const { id, version, source, path, problem } = plugin
    const isWritten = written.some((release) => release.id === id)
    if (!isWritten && !meant.has(id)) continue
    const [newest] = meant.get(id)?.toSorted(newestFirst) ?? []
    const isBehind = newest && compareVersions(newest.version, version) > 0
    if (source === 'folder') {
      if (isWritten) lines.push(`${id} is still loaded from the source folder ${path}`)
      else if (isBehind) lines.push(`${id} stays at ${version}: it is the source folder ${path}`)
    } else if (isBehind) {
      const why = whyUnresolved(id, [newest], stock) ?? 'update once more to get it'
      lines.push(`${id} ${newest.version} is held back: ${why}`)
    } else if (!isWritten) {
      if (!newest) lines.push(`${id} stays at ${version}: no repository has it (${searched(repositories)})`)
      else if (!problem) lines.push(`${id} ${version} is up to date`)
    }
    if (problem) lines.push(`${id} cannot be loaded: ${problem}`)
    else if (isWritten && !isEnabled(plugin, choices)) lines.push(`${id} is disabled until you enable it`)
  }
  return lines
}

export const searched = ({ library, local }: Repositories): string =>
  library === undefined ? `looked in ${local}; no library is set` : `looked in ${shown(library)} and ${local}`

/** Why there is nothing to install for an `id` or `id@version`. */
export function notOnOffer(
  wanted: string,
  repositories: Repositories,
  offers: readonly Release[],
  installed: readonly Installed[],
): string {
  const [id] = wanted.split('@')
  const versions = offers.filter((offer) => offer.id === id).sort(newestFirst)
  if (versions.length > 0)
    return `No repository has ${wanted}. On offer: ${versions.map(({ version }) => version).join(', ')}`
  if (installed.some((plugin) => plugin.id === id && plugin.source === 'bundled'))
    return `${id} comes with Wayloom, and only needs to be enabled`
  const hint = existsSync(join(wanted, MANIFEST)) ? `. For the folder of that name, give ./${wanted}` : ''
  return `No repository has ${wanted} (${searched(repositories)})${hint}`
}
