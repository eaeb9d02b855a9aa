import { createHash } from 'node:crypto'
import { existsSync } from 'node:fs'
import { mkdir, mkdtemp, rename, rm, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { unzipSync } from 'fflate'
import { Refusal } from '../../../shared/model/refusal.ts'
import { reason } from '../../log/refusals.ts'

export const MANIFEST = 'plugin.json'
export const MAX_PACKAGE_BYTES = 32 * 2 ** 20
export const MAX_UNPACKED_BYTES = 128 * 2 ** 20
export const MAX_FILES = 10_000

export const invalidPlugin = (message: string): Refusal => new Refusal('invalid-plugin', message)

export const checksumOf = (bytes: Uint8Array): string => createHash('sha256').update(bytes).digest('hex')

/** Whether a relative path stays in its folder, on any system. */
export function isInside(path: string): boolean {
  return !/[\\:\0]/.test(path) && path.split('/').every((part) => !/^[. ]*$/.test(part))
}

/** A zip whose names and sizes have been checked. Nothing is inflated until it is asked for. */
export class Archive {
  readonly #bytes: Uint8Array
  readonly #name: string
  /** From a file's path in the package to its name in the zip. */
  readonly #entries = new Map<string, string>()

  constructor(bytes: Uint8Array, name: string) {
    this.#bytes = bytes
    this.#name = name
    if (bytes.length > MAX_PACKAGE_BYTES) throw invalidPlugin(`${name} is over ${MAX_PACKAGE_BYTES >> 20} MB`)
    const found: [path: string, entry: string][] = []
    let [count, unpacked] = [0, 0]
    this.#unzip(({ name: entry, size, originalSize }) => {
      unpacked += Math.max(size, originalSize)
      if (++count > MAX_FILES || unpacked > MAX_UNPACKED_BYTES)
        throw invalidPlugin(`${name} holds over ${MAX_FILES} files or ${MAX_UNPACKED_BYTES >> 20} MB`)
      // Windows PowerShell writes backslashes, and macOS adds a folder of its own.
      const path = entry.replaceAll('\\', '/').replace(/^\.\//, '')
      if (path === '' || path.startsWith('__MACOSX/')) return false
      if (!isInside(path.replace(/\/$/, '')))
        throw invalidPlugin(
          `${name} holds a path that leads out of its folder: ${JSON.stringify(entry.slice(0, 200))}`,
        )
      if (!path.endsWith('/')) found.push([path, entry])
      return false
    })
    // To compress a folder in a file manager is to put everything one level down.
    const top = `${found[0]?.[0].split('/')[0]}/`
    const skip = found.every(([path]) => path.startsWith(top)) ? top.length : 0
    for (const [path, entry] of found) this.#entries.set(path.slice(skip), entry)
  }

  has(path: string): boolean {
    return this.#entries.has(path)
  }

  /** Undefined if there is no such file, or if it is over `most` bytes. */
  read(path: string, most: number): Uint8Array | undefined {
    const entry = this.#entries.get(path)
    return Object.values(this.#unzip(({ name, originalSize }) => name === entry && originalSize <= most))[0]
  }

  /** Makes the folder, whole or not at all. Only plain files are written, so no link can lead out of it. */
  async unpack(folder: string): Promise<void> {
    const files = this.#unzip(() => true)
    await mkdir(dirname(folder), { recursive: true })
    const draft = await mkdtemp(`${folder}.`)
    try {
      for (const [path, entry] of this.#entries) {
        await mkdir(dirname(join(draft, path)), { recursive: true })
        await writeFile(join(draft, path), files[entry])
      }
      await rename(draft, folder)
    } catch (error) {
      await rm(draft, { recursive: true, force: true })
      // Servers that share a folder race to unpack.
      if (!existsSync(folder)) throw error
    }
  }

  #unzip(
    filter: (file: { name: string; size: number; originalSize: number }) => boolean,
  ): Record<string, Uint8Array> {
    try {
      return unzipSync(this.#bytes, { filter })
    } catch (error) {
      throw error instanceof Refusal
        ? error
        : invalidPlugin(`${this.#name} is not a whole zip file (${reason(error)})`)
    }
  }
}
