import { Base } from '../../shared/base/base.ts'
import { fold } from '../../shared/base/fold.ts'
import type { Feature } from '../../shared/model/feature.ts'
import type { Id } from '../../shared/model/id.ts'
import { fromLines } from './json-lines.ts'
import { answerCalls } from './thread-calls.ts'

const methods = {
  async fold(base: Uint8Array, edits: Uint8Array): Promise<Uint8Array> {
    const edited = new Map<Id, Feature | null>()
    await fromLines<Feature | null>(edits, (id, feature) => edited.set(id, feature))
    return fold(Base.decode(base), edited).encode()
  },
}

export type Folder = typeof methods

answerCalls(() => methods)
