import { Base } from '../../shared/base/base.ts'
import { BaseBuilder } from '../../shared/base/builder.ts'
import { fileTooLarge } from '../../shared/formats/faults.ts'
import { type Limits, MAP_LIMITS, readMap } from '../../shared/formats/read.ts'
import type { Log } from '../log/log.ts'
import { exists } from '../log/refusals.ts'
import { shareBase } from '../runtime/map-state.ts'
import { inThread, type Line } from '../runtime/thread.ts'
import { checkName } from './names.ts'
import { type Progress, withProgress } from './progress.ts'
import type { MapReader } from './worker.ts'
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

function readInWorker(input: AsyncIterable<Uint8Array>, limits: Limits): Promise<Uint8Array> {
  const options = { input, tooCostly: () => fileTooLarge("The file does not fit in this server's memory") }
  return inThread(new URL('./worker.js', import.meta.url), options, (line: Line<MapReader>) =>
    line.call('read', limits),
  )
}

const running = new Set<Promise<unknown>>()

async function inTurn<Result>(start: () => Promise<Result>): Promise<Result> {
  while (running.size >= MAX_WORKERS) await Promise.race(running)
  const work = start()
  const ended: Promise<unknown> = Promise.allSettled([work]).then(() => running.delete(ended))
  running.add(ended)
  return work
}
