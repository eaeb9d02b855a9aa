import { createHash, subtle } from 'node:crypto'
import { once } from 'node:events'
import { readFileSync, statSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { Worker } from 'node:worker_threads'
import { Refusal, type RefusalJson } from '../../shared/model/refusal.ts'
import { type PresetFile, type ReadOptions, readPresets } from '../../shared/presets/reader/index.ts'

export interface Job {
  readonly bytes: Uint8Array
  readonly options: Omit<ReadOptions, 'neighbours'>
}

export type Answer =
  { readonly file: PresetFile } | { readonly refusal: RefusalJson; readonly status: number }

const TIME_LIMIT_MS = 60_000
const HEAP_LIMIT_MB = 1024

/** For start-up, when nothing is being served yet. Icons are looked for in the file's folder. */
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
  #queue: Promise<unknown> = Promise.resolve()

  async read(
    name: string,
    sha256: string,
    load: () => Uint8Array | Promise<Uint8Array>,
  ): Promise<PresetFile> {
    const known = (): PresetFile | undefined => this.#read.get(sha256)?.deref()
    const afresh = async (): Promise<PresetFile> => {
      const file = await inWorker({ bytes: await load(), options: { name, iconPrefix: prefixOf(sha256) } })
      this.#read.set(sha256, new WeakRef(file))
      this.#forget.register(file, sha256)
      return file
    }
    const file = known()
    if (file) return file
    const turn = this.#queue.then(() => known() ?? afresh())
    this.#queue = turn.catch(() => undefined)
    return turn
  }
}

async function inWorker(job: Job): Promise<PresetFile> {
  const resourceLimits = { maxOldGenerationSizeMb: HEAP_LIMIT_MB }
  const worker = new Worker(new URL('./worker.js', import.meta.url), { workerData: job, resourceLimits })
  try {
    const [answer]: Answer[] = await once(worker, 'message', { signal: AbortSignal.timeout(TIME_LIMIT_MS) })
    if ('file' in answer) return answer.file
    const { code, message, details } = answer.refusal
    throw new Refusal(code, message, { details, status: answer.status })
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException
    if (code !== 'ABORT_ERR' && code !== 'ERR_WORKER_OUT_OF_MEMORY') throw error
    const message = `${job.options.name}: reading it takes too much time or memory`
    throw new Refusal('presets-too-large', message, { status: 413 })
  } finally {
    await worker.terminate()
  }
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
