import type { Base } from '../base/base.ts'
import type { Change } from '../model/change.ts'
import { type Feature, isNode, isWay, sameFeature, sameShape } from '../model/feature.ts'
import { Layer } from '../model/graph.ts'
import type { Id } from '../model/id.ts'
import { hasTags } from '../model/tags.ts'
import type { Catalogue } from '../presets/index.ts'
import { SpatialIndex } from '../spatial/index.ts'
import { addForChange, addForRoad } from './affected.ts'
import { type Check, Checks, pairCheck, spotCheck } from './checks.ts'
import { isRoad, Roads, storeyOf } from './roads.ts'
import { Rulebook } from './rulebook.ts'
import { SeenSpots } from './seen-spots.ts'
import { IssueStore } from './store.ts'

/** Yields after each small step, so that whoever runs it can let other things happen. Run one at a time. */
export type Work<Result = void> = Generator<undefined, Result>

/** The issues of one map: found once by `start`, and then kept true by `apply`. */
export class Validator {
  /** Its own copy, which stands still while a piece of work is under way. */
  readonly graph: Layer
  readonly issues: IssueStore
  readonly #base: Base
  readonly #index: SpatialIndex
  readonly #roads: Roads
  readonly #checks: Checks

  constructor(base: Base, catalogue: Catalogue) {
    this.#base = base
    this.graph = new Layer(base)
    this.#index = new SpatialIndex(this.graph)
    this.#roads = new Roads(this.graph)
    this.#checks = new Checks(this.graph, this.#index, this.#roads, Rulebook.of(catalogue))
    this.issues = new IssueStore(this.graph, this.#index)
  }

  /** Checks the whole map, which is the base with these edits. */
  *start(edited: Iterable<readonly [Id, Feature | null]> = []): Work {
    for (const [id, after] of edited) this.graph.set(id, after)
    const changes = this.graph.changes()
    for (let at = 0; at < changes.length; at += 100) {
      this.#index.apply(changes.slice(at, at + 100))
      yield
    }
    const seen = new SeenSpots(this.#base.counts.nodes + changes.length)
    const due = new Set<Check>()
    for (const feature of this.features()) {
      if (isWay(feature)) this.#roads.set(feature.id, feature)
      else if (isNode(feature) && seen.add(feature)) due.add(spotCheck(feature))
      if (hasTags(feature.tags)) this.#run(`object ${feature.id}`, feature)
      yield
    }
    yield* this.#runAll(due)
    for (const road of this.#roads.all()) {
      const others = this.#roads
        .meeting(road.box)
        .filter(({ id, storey }) => id > road.id && storey === road.storey)
      yield* this.#runAll([
        `end ${road.first}`,
        `end ${road.last}`,
        ...others.map((other) => pairCheck(road, other)),
      ])
    }
  }

  /** Checks again what these changes touch. Returns the objects that changed, or whose parts moved. */
  *apply(steps: readonly Change[]): Work<Id[]> {
    const changes = netChanges(steps)
    this.graph.apply(changes)
    const moves = this.#index.apply(changes)
    const due = new Set<Check>()
    const remade = new Set<Id>()
    for (const change of changes) {
      addForChange(due, change, this.graph, this.#checks)
      if (remakesRoad(change)) remade.add(change.id)
      yield
    }
    for (const { id, reshaped } of moves) {
      if (reshaped) this.issues.follow(id)
      const before = this.#roads.get(id)
      if (remade.has(id) || (before && reshaped)) {
        // A road that is yet to be taken here looks for its own neighbours when it is.
        addForRoad(due, this.#roads, before, this.#roads.set(id, this.graph.get(id)), remade.has(id))
        for (const reader of this.#checks.takeReaders(id)) due.add(reader)
      }
      yield
    }
    yield* this.#runAll(due)
    return moves.map(({ id }) => id)
  }

  /** Does nothing if it is the catalogue in use. */
  *use(catalogue: Catalogue): Work {
    if (catalogue === this.#checks.rulebook.catalogue) return
    this.#checks.rulebook = Rulebook.of(catalogue)
    for (const feature of this.features()) {
      if (hasTags(feature.tags)) this.#run(`object ${feature.id}`, feature)
      yield
    }
  }

  *features(): Generator<Feature> {
    const { edited } = this.graph
    for (const feature of this.#base.features()) if (!edited.has(feature.id)) yield feature
    for (const feature of edited.values()) if (feature) yield feature
  }

  *#runAll(checks: Iterable<Check>): Work {
    for (const check of checks) {
      this.#run(check)
      yield
    }
  }

  #run(check: Check, feature?: Feature): void {
    this.issues.set(check, this.#checks.run(check, feature))
  }
}

function netChanges(steps: readonly Change[]): Change[] {
  const net = new Map<Id, Change>()
  for (const step of steps) net.set(step.id, { ...step, before: (net.get(step.id) ?? step).before })
  // An object made and deleted again has still used up its id.
  return [...net.values()].filter(({ before, after }) => !after || !sameFeature(before, after))
}

/** A name or a speed limit is nothing to the roads around. */
function remakesRoad({ before, after }: Change): boolean {
  if (!isRoad(before) || !isRoad(after)) return isRoad(before) || isRoad(after)
  const retagged =
    before.tags.highway !== after.tags.highway || storeyOf(before.tags) !== storeyOf(after.tags)
  return retagged || !sameShape(before, after)
}
