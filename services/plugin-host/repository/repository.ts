import { mkdir, readFile, rm, writeFile } from 'node:fs/promises'
import { join, resolve } from 'node:path'
import { z } from 'zod'
import { Refusal } from '../../../shared/model/refusal.ts'
import { reason } from '../../log/refusals.ts'
import { checksumOf, MAX_PACKAGE_BYTES } from '../package/archive.ts'
import { ifMissing, parseJson, readJson, writeJson } from '../package/json-file.ts'
import { fileNameOf, type Release, releaseSchema } from '../package/manifest.ts'
import { openPackage, type Package } from '../package/package.ts'
import { compareVersions, newestFirst } from '../package/version.ts'
import { whileLocked } from './lock.ts'

export const INDEX = 'index.json'
const FETCH_MS = 120_000

const entrySchema = releaseSchema.extend({ sha256: z.string().regex(/^[0-9a-f]{64}$/) })
const indexSchema = z.object({
  format: z.literal(1, 'this Wayloom reads format 1 only'),
  plugins: z.array(entrySchema),
})

export interface Repositories {
  readonly library: string | undefined
  readonly local: string
  readonly runtime: string
  readonly serverVersion: string
}

export type Entry = z.infer<typeof entrySchema>
/** A release, and the repository that has it. */
export type Offer = Entry & { readonly repository: string }

export const isUrl = (repository: string): boolean => /^https?:\/\//i.test(repository)
export const entryOf = ({ manifest, sha256 }: Package): Entry => entrySchema.parse({ ...manifest, sha256 })
const isSame = (a: Release, b: Release): boolean =>
  a.id === b.id && compareVersions(a.version, b.version) === 0

/** A folder with no index is an empty repository. */
export async function readIndex(folder: string): Promise<Entry[]> {
  return (await readJson(indexSchema, join(folder, INDEX), 'invalid-repository'))?.plugins ?? []
}

export function writeIndex(folder: string, entries: readonly Entry[]): Promise<void> {
  const plugins = entries.toSorted((a, b) => (a.id === b.id ? newestFirst(a, b) : a.id < b.id ? -1 : 1))
  return writeJson(join(folder, INDEX), { format: 1, plugins })
}

/** The local repository adds to the library, and overrides nothing. */
export async function readOffers(library: string | undefined, local: string): Promise<Offer[]> {
  const own = (await readIndex(local)).map((entry) => ({ ...entry, repository: local }))
  const offered = await readLibrary(library)
  const twin = own.find((entry) => offered.some((other) => isSame(entry, other)))
  if (twin) throw inBoth(twin, `Take its entry out of ${join(local, INDEX)}`)
  return [...offered, ...own]
}

async function readLibrary(library: string | undefined): Promise<Offer[]> {
  if (library === undefined) return []
  const bytes = await fetchFile(library, INDEX)
  const { plugins } = parseJson(indexSchema, bytes, 'invalid-repository', `${INDEX} of ${shown(library)}`)
  return plugins.map((entry) => ({ ...entry, repository: library }))
}

const inBoth = ({ id, version }: Release, advice: string): Refusal =>
  new Refusal(
    'duplicate-plugin',
    `${id} ${version} cannot be in both the library and the local repository. ${advice}`,
  )

export async function download(offer: Offer): Promise<Package> {
  const name = fileNameOf(offer)
  const bytes = await fetchFile(offer.repository, name)
  if (checksumOf(bytes) !== offer.sha256)
    throw new Refusal(
      'checksum-mismatch',
      `${name} does not have the checksum that the index of ${shown(offer.repository)} gives`,
    )
  const found = openPackage(bytes, name)
  const needs = ({ minServerVersion, requires }: Release): string =>
    `${minServerVersion} ${Object.entries(requires).sort()}`
  if (needs(found.manifest) === needs(offer)) return found
  throw new Refusal(
    'invalid-repository',
    `${name} has other requirements than the index of ${shown(offer.repository)} gives`,
  )
}

/** A version never changes once it is published. */
export async function publish(folder: string, found: Package): Promise<void> {
  await mkdir(folder, { recursive: true })
  await whileLocked(folder, async () => {
    const entries = await readIndex(folder)
    const entry = entryOf(found)
    const earlier = entries.find((other) => isSame(entry, other))
    if (earlier && earlier.sha256 !== entry.sha256)
      throw new Refusal(
        'duplicate-plugin',
        `${entry.id} ${entry.version} is in ${folder} already, with other contents. Give it a new version`,
      )
    await writeFile(join(folder, fileNameOf(entry)), found.bytes, { flush: true })
    if (!earlier) await writeIndex(folder, [...entries, entry])
  })
}

export async function publishLocally({ library, local }: Repositories, found: Package): Promise<void> {
  if ((await readLibrary(library)).some((other) => isSame(found.manifest, other)))
    throw inBoth(found.manifest, 'Give it a new version')
  await publish(local, found)
}

/** A package that was tried out in the local repository moves, since it cannot be in both. Says whether it did. */
export async function publishToLibrary(library: string, local: string, found: Package): Promise<boolean> {
  const isTwin = (entry: Entry): boolean => isSame(entry, found.manifest)
  const twin = resolve(library) === resolve(local) ? undefined : (await readIndex(local)).find(isTwin)
  if (twin && twin.sha256 !== found.sha256)
    throw inBoth(twin, 'The local one has other contents, so give this one a new version')
  await publish(library, found)
  if (!twin) return false
  await whileLocked(local, async () => {
    await writeIndex(
      local,
      (await readIndex(local)).filter((entry) => !isTwin(entry)),
    )
    await rm(join(local, fileNameOf(twin)), { force: true })
  })
  return true
}

/** Without the query, which may hold a key. */
export const shown = (repository: string): string =>
  isUrl(repository) ? repository.split('?')[0] : repository

async function fetchFile(repository: string, name: string): Promise<Uint8Array> {
  try {
    const bytes = isUrl(repository)
      ? await fetchUrl(repository, name)
      : await readFile(join(repository, name)).catch(ifMissing)
    if (bytes) return bytes
    throw new Error('there is no such file')
  } catch (error) {
    const why = reason((error as Error).cause ?? error)
    throw new Refusal('repository-unavailable', `Cannot read ${name} of ${shown(repository)}: ${why}`)
  }
}

async function fetchUrl(repository: string, name: string): Promise<Uint8Array> {
  const url = new URL(repository)
  url.pathname = `${url.pathname.replace(/\/(index\.json)?$/, '')}/${name}`
  const response = await fetch(url, { signal: AbortSignal.timeout(FETCH_MS) })
  const chunks: Uint8Array[] = []
  let size = 0
  for await (const chunk of (response.body ?? []) as AsyncIterable<Uint8Array>) {
    size += chunk.length
    if (size > MAX_PACKAGE_BYTES) throw new Error(`it is over ${MAX_PACKAGE_BYTES >> 20} MB`)
    chunks.push(chunk)
  }
  if (!response.ok) throw new Error(`the server answered ${response.status}`)
  return Buffer.concat(chunks)
}
