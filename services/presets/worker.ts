import { parentPort, workerData } from 'node:worker_threads'
import { Refusal } from '../../shared/model/refusal.ts'
import { readPresets } from '../../shared/presets/reader/index.ts'
import type { Answer, Job } from './reader.ts'

function answer({ bytes, options }: Job): Answer {
  try {
    return { file: readPresets(bytes, options) }
  } catch (error) {
    if (error instanceof Refusal) return { refusal: error.toJSON(), status: error.status }
    throw error
  }
}

parentPort?.postMessage(answer(workerData))
