import { createHash, subtle } from 'node:crypto'
import { readFileSync, statSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { SerialQueue } from '../../shared/concurrency/serial-queue.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { type PresetFile, type ReadOptions, readPresets } from '../../shared/presets/reader/index.ts'
import { inThread, type Line } from '../runtime/thread.ts'
import type { PresetReader } from './worker.ts'

const TIME_LIMIT_MS = 60_000
const HEAP_LIMIT_MB = 1024

/** Reads a preset file on this thread, so only for start-up. Icons are looked for in the file's folder. */
export async function readFromDisk(path: string): Promise<PresetFile> {
  const bytes = await readFile(path).catch((error: NodeJS.ErrnoException) => {
    const why = error.code === 'ENOENT' ? 'there is no such file' : error.message
    throw new Refusal('invalid-presets', `The preset file ${path} cannot be read: ${why}`)
  })
  const iconPrefix = prefixOf(createHash('sha256').update(bytes).digest('hex'))
  return readPresets(bytes, {
    name: path,
    iconPrefix,
    neighbours: (icon) => fileAt(join(dirname(path), icon)),
  })
}

export async function sha256Of(bytes: Uint8Array): Promise<string> {
  return Buffer.from(await subtle.digest('SHA-256', Uint8Array.from(bytes))).toString('hex')
}

/** Reads files off the event loop, one at a time, and each only once for as long as someone holds the result. */
export class BackgroundReader {
  readonly #read = new Map<string, WeakRef<PresetFile>>()
  readonly #forget = new FinalizationRegistry<string>((sha256) => {
    if (!this.#read.get(sha256)?.deref()) this.#read.delete(sha256)
  })
  readonly #queue = new SerialQueue()

  async read(
    name: string,
    sha256: string,
    load: () => Uint8Array | Promise<Uint8Array>,
  ): Promise<PresetFile> {
    const known = (): PresetFile | undefined => this.#read.get(sha256)?.deref()
    const afresh = async (): Promise<PresetFile> => {
      const file = await inWorker(await load(), { name, iconPrefix: prefixOf(sha256) })
      this.#read.set(sha256, new WeakRef(file))
      this.#forget.register(file, sha256)
      return file
    }
    return known() ?? this.#queue.run(() => known() ?? afresh())
  }
}

function inWorker(bytes: Uint8Array, options: Omit<ReadOptions, 'neighbours'>): Promise<PresetFile> {
  const limits = {
    resourceLimits: { maxOldGenerationSizeMb: HEAP_LIMIT_MB },
    timeoutMs: TIME_LIMIT_MS,
    tooCostly: () =>
      new Refusal('presets-too-large', `${options.name}: reading it takes too much time or memory`, {
        status: 413,
      }),
  }
  return inThread(new URL('./worker.js', import.meta.url), limits, (line: Line<PresetReader>) =>
    line.call('readPresets', bytes, options),
  )
}

function prefixOf(sha256: string): string {
  return `${sha256.slice(0, 12)}/`
}

function fileAt(path: string): Uint8Array | undefined {
  try {
    return statSync(path).isFile() ? readFileSync(path) : undefined
  } catch {
    return undefined
  }
}
