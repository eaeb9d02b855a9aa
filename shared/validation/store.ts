import { BBox } from '../geometry/bbox.ts'
import { isNode, isWay } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import type { SpatialIndex } from '../spatial/index.ts'
import { type Finding, type Issue, issueId } from './issue.ts'
import { Multimap } from './multimap.ts'

export interface IssueChange {
  readonly before: Issue | undefined
  readonly after: Issue | undefined
}

/** The latest findings of each check, as issues. A check is named by any string that is its own. */
export class IssueStore {
  readonly #graph: Graph
  readonly #index: SpatialIndex
  readonly #findings = new Map<string, readonly Finding[]>()
  readonly #issues = new Map<string, { readonly issue: Issue; readonly check: string }>()
  /** The checks with a finding that is shown on an object, and so moves with it. */
  readonly #anchored = new Multimap<Id, string>()
  readonly #earlier = new Map<string, Issue | undefined>()

  constructor(graph: Graph, index: SpatialIndex) {
    this.#graph = graph
    this.#index = index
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

  /** Those that found something. */
  checks(): string[] {
    return [...this.#findings.keys()]
  }

  set(check: string, findings: readonly Finding[]): void {
    for (const finding of this.#findings.get(check) ?? []) {
      const id = issueId(finding)
      // Duplicate nodes that move together take their issue to the check of another spot.
      if (this.#issues.get(id)?.check === check) this.#write(id, check, undefined)
      const anchor = anchorOf(finding)
      if (typeof anchor === 'string') this.#anchored.delete(anchor, check)
    }
    if (findings.length === 0) this.#findings.delete(check)
    else this.#findings.set(check, findings)
    for (const finding of findings) {
      const { code, severity, message, features, fix } = finding
      const id = issueId(finding)
      const anchor = anchorOf(finding)
      this.#write(id, check, {
        id,
        code,
        severity,
        message,
        features,
        ...this.#locate(anchor),
        ...(fix && { fix }),
      })
      if (typeof anchor === 'string') this.#anchored.add(anchor, check)
    }
  }

  /** Keeps the issues shown on an object in step with its shape, without checking it again. */
  follow(id: Id): void {
    for (const check of [...this.#anchored.get(id)]) this.set(check, this.#findings.get(check) ?? [])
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

  #write(id: string, check: string, issue: Issue | undefined): void {
    if (!this.#earlier.has(id)) this.#earlier.set(id, this.get(id))
    if (issue) this.#issues.set(id, { issue, check })
    else this.#issues.delete(id)
  }

  #locate(anchor: NonNullable<Finding['at']>): Pick<Issue, 'place' | 'bbox'> {
    if (typeof anchor !== 'string') {
      const box = anchor.reduce((grown, { lon, lat }) => grown.addPoint(lon, lat), BBox.EMPTY)
      return { place: { lat: anchor[0].lat, lon: anchor[0].lon }, bbox: box.toJSON() }
    }
    const box = this.#index.boxOf(anchor)
    const feature = this.#graph.get(anchor)
    const middle = isWay(feature) ? feature.nodes[feature.nodes.length >> 1] : undefined
    const node = middle ? this.#graph.get(middle) : feature
    const point = isNode(node) ? node : box.centre
    return { place: point ? { lat: point.lat, lon: point.lon } : null, bbox: box.toJSON() }
  }
}

function anchorOf({ at, features }: Finding): NonNullable<Finding['at']> {
  return at?.length ? at : features[0]
}
