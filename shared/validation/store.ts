import { BBox } from '../geometry/bbox.ts'

import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'

import { type Finding, type Issue, issueId } from './issue.ts'
import { Multimap } from './multimap.ts'
import { place } from './place.ts'

export interface IssueChange {
  readonly before: Issue | undefined
  readonly after: Issue | undefined
}

interface Entry {
  readonly id: string
  readonly finding: Finding
  readonly anchors: readonly Id[]
}

/** The latest findings of each check, as issues. A check is named by any string that is its own. */
export class IssueStore {
  readonly #graph: Graph
  readonly #entries = new Map<string, readonly Entry[]>()
  readonly #issues = new Map<string, { readonly issue: Issue; readonly check: string }>()
  /** The checks with a finding that is shown on an object, and so moves with it. */
  readonly #anchored = new Multimap<Id, string>()
  readonly #earlier = new Map<string, Issue | undefined>()

  constructor(graph: Graph) {
    this.#graph = graph
  }

  get(id: string): Issue | undefined {
    return this.#issues.get(id)?.issue
  }

  within(box?: BBox): Issue[] {
    const found: Issue[] = []
    for (const { issue } of this.#issues.values())
      if (!box || (issue.bbox && box.intersects(new BBox(...issue.bbox)))) found.push(issue)
    return found
  }

  /** Whether a check has found something. */
  has(check: string): boolean {
    return this.#entries.has(check)
  }

  /** Those that found something. */
  checks(): string[] {
    return [...this.#entries.keys()]
  }

  set(check: string, findings: readonly Finding[]): void {
    const earlier = this.#entries.get(check)
    if (!earlier && findings.length === 0) return
    for (const { id, anchors } of earlier ?? []) {
      // Duplicate nodes that move together take their issue to the check of another spot.
      if (this.#issues.get(id)?.check === check) this.#write(id, check, undefined)
      for (const anchor of anchors) this.#anchored.delete(anchor, check)
    }
    if (findings.length === 0) this.#entries.delete(check)
    else
      this.#entries.set(
        check,
        findings.map((finding) => this.#enter(check, finding)),
      )
  }

  /** Keeps the issues shown on an object in step with its shape, without checking it again. */
  follow(id: Id): void {
    const checks = this.#anchored.get(id)
    for (const check of checks.size > 0 ? [...checks] : [])
      this.set(check, this.#entries.get(check)?.map(({ finding }) => finding) ?? [])
  }

  /** What differs from the last time this was called. */
  *takeChanges(): Generator<IssueChange> {
    for (const [id, before] of this.#earlier) {
      this.#earlier.delete(id)
      const after = this.get(id)
      if (before && after ? JSON.stringify(before) !== JSON.stringify(after) : before !== after)
        yield { before, after }
    }
  }

  #enter(check: string, finding: Finding): Entry {
    const { code, severity, message, features, fix } = finding
    const id = issueId(finding)
    const { anchors, ...where } = place(this.#graph, finding)
    this.#write(id, check, { id, code, severity, message, features, ...where, ...(fix && { fix }) })
    for (const anchor of anchors) this.#anchored.add(anchor, check)
    return { id, finding, anchors }
  }

  #write(id: string, check: string, issue: Issue | undefined): void {
    if (!this.#earlier.has(id)) this.#earlier.set(id, this.get(id))
    if (issue) this.#issues.set(id, { issue, check })
    else this.#issues.delete(id)
  }
}
