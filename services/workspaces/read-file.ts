import { z } from 'zod'
import { BaseBuilder } from '../../shared/base/builder.ts'
import { fileTooLarge } from '../../shared/formats/faults.ts'
import type { ReadOptions } from '../../shared/formats/intake.ts'
import { CHANGE_LIMITS, MAP_LIMITS, readChangeFile, readMapFile } from '../../shared/formats/read.ts'
import type { Remark } from '../../shared/formats/remarks.ts'
import { inThread, type Line } from '../runtime/thread.ts'
import type { MapReader } from './worker.ts'
import { zlib } from './zlib.ts'

type Bytes = AsyncIterable<Uint8Array>

/** Plain XML this short is read sooner than a thread starts. */
const SHORT_BYTES = 2 ** 16
/** Each may take gigabytes. Others wait their turn. */
const MAX_WORKERS = 4

const setting = z.string().min(1).max(2000).optional()
export const readOptions = z.object({
  encoding: setting.describe('Of a file that is not UTF-8 and does not say so, such as windows-1250'),
  separator: setting.describe("A table's separator: one character, tab or space"),
  lat: setting.describe("The name, or the number from 1, of a table's column of latitudes or northings"),
  lon: setting.describe('The same for longitudes or eastings'),
  crs: setting.describe('The coordinate system of a table or GeoJSON, such as EPSG:25832, or a PROJ string'),
})
export const remarksSchema = z
  .array(z.object({ code: z.string(), message: z.string(), count: z.int() }))
  .describe('What in the file was left out, changed or assumed')

/** The encoded base of a map file. An empty stream gives an empty map. `shared` puts it in memory that threads share. */
export async function readBase(
  stream: Bytes,
  unpackedBytes: number,
  options: ReadOptions,
  shared = false,
): Promise<{ bytes: Uint8Array; remarks: Remark[] }> {
  const { size, isShort, input } = await begin(stream)
  if (size === 0) return { bytes: new BaseBuilder().build(shared).encode(), remarks: [] }
  const limits = { ...MAP_LIMITS, unpackedBytes }
  if (!isShort) {
    return inWorker(input, async (line) => ({
      bytes: await line.call('read', limits, options, shared),
      remarks: await line.call('remarks'),
    }))
  }
  const { base, remarks } = await readMapFile(input, zlib, limits, options, shared)
  return { bytes: base.encode(), remarks }
}

/** What a file asks to be changed. */
export async function readChanges(
  stream: Bytes,
  unpackedBytes: number,
  options: ReadOptions,
): ReturnType<typeof readChangeFile> {
  const { isShort, input } = await begin(stream)
  const limits = { ...CHANGE_LIMITS, unpackedBytes }
  if (isShort) return readChangeFile(input, zlib, limits, options)
  return inWorker(input, (line) => line.call('readChanges', limits, options))
}

/** Looks at the start of a stream. `input` is all of it again. */
async function begin(stream: Bytes): Promise<{ size: number; isShort: boolean; input: Bytes }> {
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
  return { size, isShort: size <= SHORT_BYTES && head[0]?.[0] === '<'.charCodeAt(0), input: whole() }
}

function inWorker<Result>(input: Bytes, work: (line: Line<MapReader>) => Promise<Result>): Promise<Result> {
  const options = { input, tooCostly: () => fileTooLarge("The file does not fit in this server's memory") }
  return inTurn(() => inThread(new URL('./worker.js', import.meta.url), options, work))
}

const running = new Set<Promise<unknown>>()

async function inTurn<Result>(start: () => Promise<Result>): Promise<Result> {
  while (running.size >= MAX_WORKERS) await Promise.race(running)
  const work = start()
  const ended: Promise<unknown> = Promise.allSettled([work]).then(() => running.delete(ended))
  running.add(ended)
  return work
}
