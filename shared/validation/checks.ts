import type { Position } from '../geometry/distance.ts'
import { type Feature, isRelation } from '../model/feature.ts'
import type { Graph } from '../model/graph.ts'
import { compareIds, type Id } from '../model/id.ts'
import type { Buildings } from './buildings.ts'
import type { Finding } from './issue.ts'
import { Multimap } from './multimap.ts'
import { checkMembers, checkTags, sameForMembers } from './object-rules.ts'
import type { Road, Roads } from './roads.ts'
import type { Rulebook } from './rulebook.ts'
import { almostJunction, deadEndAt } from './rules/almost-junction.ts'
import { crossingRoads } from './rules/crossing-roads.ts'
import { duplicateNodes } from './rules/duplicate-nodes.ts'
import { overlappingBuildings } from './rules/overlapping-buildings.ts'
import { selfCrossing } from './rules/self-crossing.ts'
import { type Spots, spotOf } from './spots.ts'
import type { Reading } from './subject.ts'

/**
 * The unit of work: an object's tags, a relation's members, an area's outline, a building among its neighbours,
 * a road's end, a pair of roads, or the nodes on one spot.
 */
export type Check =
  | `tags ${Id}`
  | `members ${Id}`
  | `outline ${Id}`
  | `building ${Id}`
  | `end ${Id}`
  | `pair ${Id} ${Id}`
  | `spot ${string}`

export const spotCheck = (position: Position): Check => `spot ${spotOf(position)}`

export const pairCheck = (a: Road, b: Road): Check =>
  compareIds(a.id, b.id) < 0 ? `pair ${a.id} ${b.id}` : `pair ${b.id} ${a.id}`

/**
 * Runs checks, and notes which objects each one read. Rules look at the graph only once they suspect
 * something, so the notes stay few; what makes them suspect is for `affected.ts` to know.
 */
export class Checks {
  readonly #graph: Graph
  readonly #spots: Spots
  readonly #roads: Roads
  readonly #buildings: Buildings
  readonly #readers = new Multimap<Id, Check>()
  /** The `members` checks that have read their members' lists. */
  readonly #listReaders = new Set<Check>()
  readonly #noting: Graph
  #reading: Reading
  #running: Check = 'tags '

  constructor(graph: Graph, spots: Spots, roads: Roads, buildings: Buildings, rulebook: Rulebook) {
    this.#graph = graph
    this.#spots = spots
    this.#roads = roads
    this.#buildings = buildings
    const noted = (id: Id): Id => {
      this.#readers.add(id, this.#running)
      return id
    }
    this.#noting = {
      get: (id) => graph.get(noted(id)),
      parents: (id) => graph.parents(noted(id)),
      isDeleted: (id) => graph.isDeleted(noted(id)),
    }
    this.#reading = {
      rulebook,
      graph: this.#noting,
      member: (id) => graph.get(id),
      memberWithList: (id) => {
        this.#listReaders.add(this.#running)
        return graph.get(id)
      },
    }
  }

  get rulebook(): Rulebook {
    return this.#reading.rulebook
  }

  set rulebook(rulebook: Rulebook) {
    this.#reading = { ...this.#reading, rulebook }
  }

  /** Whether a node was the end of one of these ways, as a road. A road that changes has its own ends checked. */
  endsRoad(ways: readonly Id[], node: Id): boolean {
    for (const way of ways) {
      const road = this.#roads.get(way)
      if (road?.first === node || road?.last === node) return true
    }
    return false
  }

  readsLists(check: Check): boolean {
    return this.#listReaders.has(check)
  }

  /** Whether a relation's `members` check cannot tell these two sets of its tags apart. */
  sameForMembers(a: Feature, b: Feature): boolean {
    this.#running = `members ${a.id}`
    return sameForMembers(a, b, this.#reading)
  }

  /** The checks that read an object or its parents. Running them notes them anew. */
  takeReaders(id: Id): Iterable<Check> {
    return this.#readers.take(id)
  }

  /** A caller that has the object of a `tags` or `members` check at hand may pass it. */
  run(check: Check, feature?: Feature): Finding[] {
    this.#running = check
    const space = check.indexOf(' ')
    const subject = check.slice(space + 1)
    switch (check.slice(0, space)) {
      case 'tags': {
        const found = feature ?? this.#graph.get(subject)
        return found ? checkTags(found, this.#reading) : []
      }
      case 'members': {
        const found = feature ?? this.#graph.get(subject)
        this.#listReaders.delete(check)
        return isRelation(found) ? checkMembers(found, this.#reading) : []
      }
      case 'outline':
        return selfCrossing(this.#graph, this.#graph.get(subject))
      case 'building':
        return overlappingBuildings(this.#graph, this.#buildings, subject)
      case 'end': {
        const end = deadEndAt(this.#graph, this.#roads, subject)
        return end ? almostJunction(this.#noting, this.#roads, end) : []
      }
      case 'pair': {
        const [a, b] = subject.split(' ').map((id) => this.#roads.get(id))
        const findings = a && b ? crossingRoads(this.#graph, a, b) : []
        // The two roads stand for all their nodes. A fix also counts on the ids that it creates being free.
        for (const { features, fix = [] } of findings)
          for (const id of [
            ...features,
            ...fix.flatMap((command) => (command.op === 'createNode' && command.id) || []),
          ])
            this.#readers.add(id, check)
        return findings
      }
      default: {
        const [lon, lat] = subject.split(' ').map(Number)
        const nodes = this.#spots.at({ lon, lat })
        if (nodes.length < 2) return []
        for (const id of nodes) this.#readers.add(id, check)
        return duplicateNodes(this.#noting, nodes)
      }
    }
  }
}
