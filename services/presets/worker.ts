import { readPresets } from '../../shared/presets/reader/index.ts'
import { answerCalls } from '../runtime/thread-calls.ts'

const methods = { readPresets }
export type PresetReader = typeof methods

answerCalls(() => methods)
