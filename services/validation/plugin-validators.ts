import { type Change, reshapes } from '../../shared/model/change.ts'
import type { Feature } from '../../shared/model/feature.ts'
import { ancestorsOf, type Graph } from '../../shared/model/graph.ts'
import type { Id } from '../../shared/model/id.ts'
import { hasTags } from '../../shared/model/tags.ts'
import type { Finding } from '../../shared/validation/index.ts'

/** Validators that run elsewhere, such as those of plugins. */
export interface IssueSource {
  /** False while there are none, and then nothing is asked. */
  readonly active: boolean
  /**
   * Gets ways, relations and tagged nodes: all at first, then those that change or whose nodes move.
   * A finding's first feature must be one of them, and its `code` should start with its plugin's id.
   * `graph` may move on once this has returned its promise, which has to settle in the end.
   */
  check(workspace: string, features: readonly Feature[], graph: Graph): Promise<readonly Finding[]>
  /** Hears when the set of validators has changed. Returns how to stop. */
  onChange(listener: () => void): () => void
}

const BATCH = 200

export function isCheckedByPlugins(feature: Feature | undefined): feature is Feature {
  return feature !== undefined && (feature.id[0] !== 'n' || hasTags(feature.tags))
}

export function touchedBy(changes: readonly Change[], graph: Graph): Id[] {
  const reshaped = changes.filter(reshapes).map(({ id }) => id)
  return [...changes.map(({ id }) => id), ...ancestorsOf(graph, reshaped)]
}

/** Several of one code that have no `detail` would share an id, so their messages tell them apart. */
export function findingsOn(id: Id, findings: readonly Finding[]): Finding[] {
  const own = findings.filter(({ features }) => features[0] === id)
  const codes = new Set<string>()
  const repeated = new Set(own.flatMap(({ code }) => (codes.size === codes.add(code).size ? code : [])))
  return own.map((finding) =>
    repeated.has(finding.code) ? { detail: finding.message, ...finding } : finding,
  )
}

/** Objects waiting for plugin validators, who work at their own pace so that the built-in rules need not wait. */
export class Backlog {
  readonly #check: (ids: readonly Id[]) => Promise<void>
  #waiting = new Set<Id>()
  #done: Promise<void> = Promise.resolve()

  /** `check` must not reject. */
  constructor(check: (ids: readonly Id[]) => Promise<void>) {
    this.#check = check
  }

  /** Resolves when all that has been added so far is checked. */
  get done(): Promise<void> {
    return this.#done
  }

  add(ids: readonly Id[]): void {
    if (ids.length > 0 && this.#waiting.size === 0) this.#done = this.#done.then(() => this.#round())
    for (const id of ids) this.#waiting.add(id)
  }

  async #round(): Promise<void> {
    const ids = [...this.#waiting]
    this.#waiting = new Set()
    for (let at = 0; at < ids.length; at += BATCH) await this.#check(ids.slice(at, at + BATCH))
  }
}
