import type { BBox } from '../geometry/bbox.ts'
import type { Feature, Meta } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { Refusal } from '../model/refusal.ts'
import type { Tags } from '../model/tags.ts'

/** What a search or a template can know beyond the object itself. */
export interface SearchScope {
  readonly graph: Graph
  meta?(id: Id): Meta | undefined
  isModified?(id: Id): boolean
  /** Full names, for `preset:`. */
  presetNames?(feature: Feature): readonly string[]
  /** For `inview` and `allinview`. Without it, everything is in view. */
  readonly view?: BBox
  /** The bounds of the imported file, for `indownloadedarea` and `allindownloadedarea`. */
  readonly downloaded?: readonly BBox[]
  /** For `special:localName`, such as `de` or `pt-BR`. */
  readonly language?: string
  /** A new `Map` for one pass over many objects, which then share the answers of `parent` and `child`. */
  readonly memo?: Memo
}

type Memo = Map<object, Map<Id, boolean>>

/** A step is about one object fetched or one term tried. */
const MAX_STEPS = 200_000
const TOO_COSTLY = 'search-too-costly'

/** The tags of a member that the map lacks. */
export const UNKNOWN_TAGS: Tags = {}

/** The work on one object. It is metered, since an expression can walk from there over the whole map. */
export class Evaluation {
  readonly scope: SearchScope
  #steps = 0
  #memo: Memo | undefined

  constructor(scope: SearchScope) {
    this.scope = scope
    this.#memo = scope.memo
  }

  spend(steps: number): void {
    this.#steps += steps
    if (this.#steps <= MAX_STEPS) return
    const message = 'The search takes too much work for one object: use fewer terms, or less parent and child'
    throw new Refusal(TOO_COSTLY, message, { status: 400 })
  }

  get(id: Id): Feature | undefined {
    this.spend(1)
    return this.scope.graph.get(id)
  }

  /** Tries a test at most once on an object. Of one that the map lacks, only the id is known. */
  passes(test: Test, id: Id): boolean {
    this.spend(0.1)
    this.#memo ??= new Map()
    let answers = this.#memo.get(test)
    if (!answers) {
      answers = new Map()
      this.#memo.set(test, answers)
    }
    let answer = answers.get(id)
    if (answer === undefined) {
      answer = test(this.get(id) ?? { id, tags: UNKNOWN_TAGS, nodes: [], members: [] }, this)
      answers.set(id, answer)
    }
    return answer
  }
}

export type Test = (feature: Feature, evaluation: Evaluation) => boolean

/** For expressions in preset files, whose author is not there to be told that they ask too much. */
export function withinBudget<Result>(work: () => Result, otherwise: Result): Result {
  try {
    return work()
  } catch (error) {
    if (error instanceof Refusal && error.code === TOO_COSTLY) return otherwise
    throw error
  }
}
