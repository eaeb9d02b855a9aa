import { parentPort, workerData } from 'node:worker_threads'
import { type Limits, readMap } from '../../shared/formats/read.ts'
import { Refusal, type RefusalJson } from '../../shared/model/refusal.ts'
import { zlib } from './zlib.ts'

export type ImportOutcome =
  { readonly base: Uint8Array } | { readonly refusal: RefusalJson; readonly status: number }

// Reads one file from standard input, and answers once.
try {
  const file = process.stdin.iterator({ destroyOnReturn: false })
  const base = (await readMap(file, zlib, workerData as Limits)).encode()
  parentPort?.postMessage({ base } satisfies ImportOutcome, [base.buffer as ArrayBuffer])
} catch (error) {
  if (!(error instanceof Refusal)) throw error
  parentPort?.postMessage({ refusal: error.toJSON(), status: error.status } satisfies ImportOutcome)
}
