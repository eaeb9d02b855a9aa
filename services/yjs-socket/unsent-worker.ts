import { unsentWrites } from '../../shared/crdt/unsent-writes.ts'
import { answerCalls } from '../runtime/thread-calls.ts'

const methods = { unsentWrites }

export type UnsentReader = typeof methods

answerCalls(() => methods)
