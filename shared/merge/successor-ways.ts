import { isWay, type Way } from '../model/feature.ts'
import type { Id } from '../model/id.ts'
import { Refusal } from '../model/refusal.ts'
import { closure, segmentKey, segmentsOf, standIns } from './lineage.ts'
import type { Rebase } from './rebase.ts'
import { type RelatedWays, relatedWaysOf } from './related-ways.ts'

/** A way that now holds some of the stretch that the author knew as one way. */
export interface Successor {
  /** As it is now, or as it was when it was deleted. */
  readonly way: Way
  readonly deleted: boolean
  /** It runs against the author's way. */
  readonly reversed: boolean
  /** It also holds a stretch that the author knew as another way. */
  readonly wider: boolean
  /** For each of its nodes, the node of the author's way that it stands for, if any. */
  readonly known: readonly (Id | undefined)[]
}

/**
 * Follows a way through the splits, combines and reversals that its author had not seen, and gives the
 * successors in the order of the author's way. Links only name the candidates. Shared segments decide,
 * because which piece of a split kept the id says nothing about what the author meant.
 */
export function successorsOf(rebase: Rebase, mine: Way): Successor[] {
  const related = relatedWaysOf(rebase, mine.id)
  const stretch = new Stretch(rebase, mine, related)
  const descends = (id: Id): boolean =>
    closure(id, (way) => rebase.links(way).flatMap(({ from, to }) => (to === way ? [from] : []))).has(mine.id)
  const successors: { successor: Successor; place: number }[] = []
  for (const way of related.ways) {
    const { id } = way
    rebase.spend(way.nodes.length)
    const { along, against, foreign, nodes } = stretch.compare(way)
    if (along + against === 0 && related.ids.size > 1) {
      if (foreign > 0 || !(stretch.claims(nodes) ?? descends(id))) continue
    }
    const known = nodes.map((node) => (node && stretch.has(node) ? node : undefined))
    const reversed = along === against ? turnedSince(rebase, stretch, way) : against > along
    const successor = { way, deleted: !rebase.draft.get(id), reversed, wider: foreign > 0, known }
    successors.push({ successor, place: stretch.placeOf(known) })
  }
  return successors.sort((a, b) => a.place - b.place).map(({ successor }) => successor)
}

/** The author's way, beside its related ways as the author saw them. */
class Stretch {
  readonly #index = new Map<Id, number>()
  readonly #id: Id
  readonly #related: RelatedWays
  readonly #mine: Set<string>
  readonly #original = new Map<Id, Id>()

  constructor(rebase: Rebase, mine: Way, related: RelatedWays) {
    rebase.spend(5 * mine.nodes.length)
    mine.nodes.forEach((node, i) => void this.#index.set(node, this.#index.get(node) ?? i))
    this.#id = mine.id
    this.#related = related
    this.#mine = segmentsOf(mine.nodes)
    for (const node of mine.nodes)
      for (const standIn of standIns(rebase, node)) this.#original.set(standIn, node)
    for (const node of mine.nodes) this.#original.set(node, node)
  }

  has(node: Id): boolean {
    return this.#index.has(node)
  }

  /** Counts a way's segments, leaving out the nodes that came after the author looked. */
  compare(way: Way): { along: number; against: number; foreign: number; nodes: (Id | undefined)[] } {
    const nodes = way.nodes.map((node) => this.#original.get(node) ?? this.#related.original.get(node))
    const count = { along: 0, against: 0, foreign: 0, nodes }
    const old = nodes.filter((node) => node !== undefined)
    for (let i = 1; i < old.length; i++) {
      const [from, to] = [old[i - 1], old[i]]
      if (from === to) continue
      if (!this.has(from) || !this.has(to)) count.foreign++
      else if (this.#mine.has(segmentKey(from, to))) count.along++
      else if (this.#mine.has(segmentKey(to, from))) count.against++
      else if (this.#related.isShared(segmentKey(from, to), this.#id)) count.foreign++
      // The nodes between the two have been removed.
      else if ((this.#index.get(from) ?? 0) < (this.#index.get(to) ?? 0)) count.along++
      else count.against++
    }
    return count
  }

  /** For a piece with no old segment: whose side its old nodes are on, if they tell. */
  claims(nodes: readonly (Id | undefined)[]): boolean | undefined {
    const telling = nodes.find((node) => node && this.has(node) !== this.#related.isShared(node, this.#id))
    return telling === undefined ? undefined : this.has(telling)
  }

  placeOf(known: readonly (Id | undefined)[]): number {
    const places = known.flatMap((node) => (node ? (this.#index.get(node) ?? []) : []))
    return places.reduce((sum, place) => sum + place, 0) / (places.length || 1)
  }
}

/** For a piece whose own segments do not tell its direction, goes back through its past until they do. */
function turnedSince(rebase: Rebase, stretch: Stretch, way: Way): boolean {
  let turned = false
  let later = way
  for (let until = Infinity; ; ) {
    const step = rebase.timeline.last(later.id, rebase.seen, ({ event }) => event.seq < until)
    if (!step) return turned
    const source = step.event.links?.find(({ kind, to }) => kind === 'split' && to === later.id)?.from
    const earlier = step.change.before ?? step.event.changes.find(({ id }) => id === source)?.before
    if (!isWay(earlier)) return turned
    const segments = segmentsOf(earlier.nodes)
    const shares = (nodes: readonly Id[]): boolean => [...segmentsOf(nodes)].some((key) => segments.has(key))
    if (!shares(later.nodes) && shares(later.nodes.toReversed())) turned = !turned
    const { along, against } = stretch.compare(earlier)
    if (along !== against) return turned !== against > along
    later = earlier
    until = step.event.seq
  }
}

/** The node of a successor that stands for one of the author's. */
export function nodeFor(successor: Successor, node: Id): Id | undefined {
  return successor.way.nodes.includes(node) ? node : successor.way.nodes[successor.known.indexOf(node)]
}

export function endsAt(way: Way, node: Id | undefined): boolean {
  return way.nodes[0] === node || way.nodes.at(-1) === node
}

export function livingSuccessors(rebase: Rebase, mine: Way): Successor[] {
  return successorsOf(rebase, mine).filter(({ deleted }) => !deleted)
}

export function wayGone({ id }: Way): Refusal {
  return new Refusal('way-gone', `The stretch of way ${id} that was meant is no longer there`, {
    details: { id },
  })
}
