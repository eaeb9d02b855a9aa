import type { ReadOptions } from '../../shared/formats/intake.ts'
import { type Limits, readChangeFile, readMapFile } from '../../shared/formats/read.ts'
import type { Remark } from '../../shared/formats/remarks.ts'
import { answerCalls } from '../runtime/thread-calls.ts'
import { zlib } from './zlib.ts'

const input = (): AsyncIterable<Uint8Array> => process.stdin.iterator({ destroyOnReturn: false })

let remarks: Remark[] = []

/** A thread reads one file, from standard input. */
const methods = {
  /** Gives the bytes of the base alone, so that they are moved or shared, and not copied. */
  async read(limits: Limits, options: ReadOptions, shared: boolean): Promise<Uint8Array> {
    const file = await readMapFile(input(), zlib, limits, options, shared)
    remarks = file.remarks
    return file.base.encode()
  },
  remarks: () => remarks,
  readChanges: (limits: Limits, options: ReadOptions) => readChangeFile(input(), zlib, limits, options),
}
export type MapReader = typeof methods

answerCalls(() => methods)
