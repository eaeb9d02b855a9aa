import { once } from 'node:events'
import type { Writable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { Worker } from 'node:worker_threads'
import { Base } from '../../shared/base/base.ts'
import { BaseBuilder } from '../../shared/base/builder.ts'
import { fileTooLarge } from '../../shared/formats/faults.ts'
import { type Limits, MAP_LIMITS, readMap } from '../../shared/formats/read.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Log } from '../log/log.ts'
import { exists } from '../log/refusals.ts'
import { shareBase } from '../runtime/map-state.ts'
import { checkName } from './names.ts'
import { type Progress, withProgress } from './progress.ts'
import type { ImportOutcome } from './worker.ts'
import { zlib } from './zlib.ts'

/** Plain XML this short is read sooner than a thread starts. */
const SHORT_BYTES = 2 ** 16
/** Each may take gigabytes. Others wait their turn. */
const MAX_WORKERS = 4

/** Makes a workspace of a file, whole or not at all. */
export async function importFile(
  log: Log,
  name: string,
  path: string,
  onProgress: (progress: Progress) => void,
): Promise<void> {
  await withProgress(path, onProgress, (chunks) => importStream(log, name, chunks))
}

/** Nothing is stored until all of the stream has been read and found good. An empty one gives an empty map. */
export async function importStream(
  log: Log,
  name: string,
  stream: AsyncIterable<Uint8Array>,
  unpackedBytes = MAP_LIMITS.unpackedBytes,
): Promise<Base> {
  checkName(name)
  // The log has the last word on this. Asking first spares a long upload.
  if ((await log.list()).includes(name)) throw exists(name)
  const rest = stream[Symbol.asyncIterator]()
  const head: Uint8Array[] = []
  let size = 0
  while (size <= SHORT_BYTES) {
    const { value, done } = await rest.next()
    if (done) break
    head.push(value)
    size += value.length
  }
  async function* whole(): AsyncGenerator<Uint8Array> {
    yield* head
    yield* { [Symbol.asyncIterator]: () => rest }
  }
  if (size === 0) return store(log, name, new BaseBuilder().build().encode())
  const limits = { ...MAP_LIMITS, unpackedBytes }
  const short = size <= SHORT_BYTES && head[0][0] === '<'.charCodeAt(0)
  return store(
    log,
    name,
    short ? (await readMap(head, zlib, limits)).encode() : await inTurn(() => readInWorker(whole(), limits)),
  )
}

/** The services share the base that is returned, for as long as someone holds it, and need not read it back. */
async function store(log: Log, name: string, bytes: Uint8Array): Promise<Base> {
  const base = Base.decode(bytes)
  await log.create(name, bytes, async ({ id }) => void shareBase(id, base))
  return base
}

async function readInWorker(chunks: AsyncIterable<Uint8Array>, limits: Limits): Promise<Uint8Array> {
  const worker = new Worker(new URL('./worker.js', import.meta.url), { stdin: true, workerData: limits })
  const stdin = worker.stdin as Writable
  try {
    const answer = once(worker, 'message') as Promise<[ImportOutcome]>
    // A bad file is refused without waiting for the rest of it.
    const [outcome] = await Promise.race([answer, pipeline(chunks, stdin).then(() => answer)])
    if ('base' in outcome) return outcome.base
    const { code, message, details } = outcome.refusal
    throw new Refusal(code, message, { details, status: outcome.status })
  } catch (error) {
    const outOfMemory =
      error instanceof RangeError || (error as NodeJS.ErrnoException).code === 'ERR_WORKER_OUT_OF_MEMORY'
    throw outOfMemory ? fileTooLarge("The file does not fit in this server's memory") : error
  } finally {
    stdin.destroy()
    await worker.terminate()
  }
}

const running = new Set<Promise<unknown>>()

async function inTurn<Result>(start: () => Promise<Result>): Promise<Result> {
  while (running.size >= MAX_WORKERS) await Promise.race(running)
  const work = start()
  const ended: Promise<unknown> = Promise.allSettled([work]).then(() => running.delete(ended))
  running.add(ended)
  return work
}
