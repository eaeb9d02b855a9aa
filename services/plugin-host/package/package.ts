import { lstat, readdir, readFile, stat } from 'node:fs/promises'
import { basename, join } from 'node:path'
import { zipSync } from 'fflate'
import { z } from 'zod'
import {
  Archive,
  checksumOf,
  invalidPlugin,
  MANIFEST,
  MAX_FILES,
  MAX_PACKAGE_BYTES,
  MAX_UNPACKED_BYTES,
} from './archive.ts'
import { ifMissing, readJson } from './json-file.ts'
import { fileNameOf, type Manifest, parseManifest } from './manifest.ts'

/** The operator's choices, in the runtime folder. That may be a plugin's own, and they may hold secrets. */
export const CHOICES = 'plugin-settings.json'
export const MAX_ICON_BYTES = 2 ** 20
const MAX_MANIFEST_BYTES = 2 ** 20
/** The same files always pack to the same checksum. */
const PACKED_AT = new Date(2000, 0, 1)

export interface Package {
  readonly manifest: Manifest
  readonly bytes: Uint8Array
  readonly sha256: string
}

export function openPackage(bytes: Uint8Array, name: string): Package {
  const archive = new Archive(bytes, name)
  const text = archive.read(MANIFEST, MAX_MANIFEST_BYTES)
  if (!text) throw invalidPlugin(`${name} has no ${MANIFEST}`)
  const manifest = parseManifest(text, `${name}: ${MANIFEST}`, 'zip')
  if (name !== fileNameOf(manifest))
    throw invalidPlugin(
      `The name ${name} does not match its manifest, by which it is ${fileNameOf(manifest)}`,
    )
  for (const field of ['entry', 'icon'] as const) {
    const path = manifest[field]
    if (path && !archive.has(path)) throw invalidPlugin(`${name} lacks its ${field}, ${path}`)
  }
  if (manifest.icon && !archive.read(manifest.icon, MAX_ICON_BYTES))
    throw invalidPlugin(`The icon of ${name} is over ${MAX_ICON_BYTES >> 20} MB`)
  return { manifest, bytes, sha256: checksumOf(bytes) }
}

export async function readPackage(path: string): Promise<Package> {
  if ((await stat(path)).size > MAX_PACKAGE_BYTES)
    throw invalidPlugin(`${path} is over ${MAX_PACKAGE_BYTES >> 20} MB`)
  return openPackage(await readFile(path), basename(path))
}

export async function readManifest(folder: string): Promise<Manifest> {
  const bytes = await readFile(join(folder, MANIFEST)).catch(ifMissing)
  if (!bytes) throw invalidPlugin(`${folder} has no ${MANIFEST}`)
  return parseManifest(bytes, join(folder, MANIFEST), 'folder')
}

const lockSchema = z.object({ packages: z.record(z.string(), z.object({ dev: z.boolean().optional() })) })

/** What npm has installed for development only. Wayloom, there for its types, brings all of its libraries along. */
async function developmentPaths(folder: string): Promise<string[]> {
  const lock = await readJson(
    lockSchema,
    join(folder, 'node_modules', '.package-lock.json'),
    'invalid-plugin',
  )
  return Object.entries(lock?.packages ?? {}).flatMap(([path, { dev }]) => (dev ? path : []))
}

/** Leaves out hidden files, earlier packages, a server's own files, and development dependencies. */
export async function packFolder(folder: string): Promise<Package> {
  const manifest = await readManifest(folder)
  const files: [string, Uint8Array][] = []
  const unwanted = new Set([
    CHOICES,
    'wayloom-data',
    'node_modules/wayloom',
    ...(await developmentPaths(folder)),
  ])
  let size = 0
  const isLeftOut = (path: string): boolean =>
    basename(path).startsWith('.') ||
    unwanted.has(path) ||
    (path.startsWith(`${manifest.id}-`) && /-[\d.]+\.zip$/.test(path))
  const walk = async (prefix: string): Promise<void> => {
    for (const name of (await readdir(join(folder, prefix))).sort()) {
      const path = prefix + name
      if (isLeftOut(path)) continue
      const found = await lstat(join(folder, path))
      if (found.isDirectory()) await walk(`${path}/`)
      else if (!found.isFile())
        throw invalidPlugin(`${join(folder, path)} is a link or a device: a package holds plain files only`)
      else {
        size += found.size
        if (size > MAX_UNPACKED_BYTES || files.length >= MAX_FILES)
          throw invalidPlugin(`${folder} holds over ${MAX_FILES} files or ${MAX_UNPACKED_BYTES >> 20} MB`)
        files.push([path, await readFile(join(folder, path))])
      }
    }
  }
  await walk('')
  return openPackage(zipSync(Object.fromEntries(files), { mtime: PACKED_AT }), fileNameOf(manifest))
}

/** A zip as it is, or a source folder once packed. */
export async function packageAt(path: string): Promise<Package> {
  return (await stat(path)).isDirectory() ? packFolder(path) : readPackage(path)
}
