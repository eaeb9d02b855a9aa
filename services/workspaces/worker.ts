import { type Limits, readMap } from '../../shared/formats/read.ts'
import { answerCalls } from '../runtime/thread-calls.ts'
import { zlib } from './zlib.ts'

const methods = {
  /** Reads one file from standard input, and gives the bytes of its base. */
  async read(limits: Limits): Promise<Uint8Array> {
    return (await readMap(process.stdin.iterator({ destroyOnReturn: false }), zlib, limits)).encode()
  },
}
export type MapReader = typeof methods

answerCalls(() => methods)
