import type { Base } from '../base/base.ts'
import { isArea } from '../geometry/area.ts'
import type { BBox } from '../geometry/bbox.ts'
import { type Change, reshapes } from '../model/change.ts'
import { type Feature, isNode, isWay, type Node, sameFeature, sameShape } from '../model/feature.ts'
import { Layer } from '../model/graph.ts'
import { compareIds, type Id } from '../model/id.ts'
import { hasTags } from '../model/tags.ts'
import type { Catalogue } from '../presets/index.ts'
import { OutlineIndex } from '../topology/outline-index.ts'
import { addForBuilding, addForChange, addForRoad } from './affected.ts'
import { Buildings, isBuilding, sameObstacle } from './buildings.ts'
import { type Check, Checks, pairCheck, spotCheck } from './checks.ts'
import { CrossingQuota } from './crossing-quota.ts'
import { crossingsOf, mayPass } from './crossings.ts'
import { isRoad, Roads, storeyOf } from './roads.ts'
import { Rulebook } from './rulebook.ts'
import { Spots } from './spots.ts'
import { IssueStore } from './store.ts'

/** Yields after each small step, so that whoever runs it can let other things happen. Run one at a time. */
export type Work<Result = void> = Generator<undefined, Result>

/** Pairs of coordinates that are compared between two chances to pause. */
const STRIDE = 10_000
/** When more nodes move at once, it is quicker to check their outlines whole than each move. */
const MAX_NUDGES = 2000

/** The issues of one map: found once by `start`, and then kept true by `apply`. */
export class Validator {
  /** Its own copy, which stands still while a piece of work is under way. */
  readonly graph: Layer
  readonly issues: IssueStore
  readonly #base: Base
  readonly #spots: Spots
  readonly #roads: Roads
  readonly #buildings: Buildings
  readonly #checks: Checks
  readonly #quota = new CrossingQuota()

  constructor(base: Base, catalogue: Catalogue) {
    this.#base = base
    this.graph = new Layer(base)
    this.#spots = new Spots(base)
    this.#roads = new Roads(this.graph)
    this.#buildings = new Buildings(this.graph)
    this.#checks = new Checks(this.graph, this.#spots, this.#roads, this.#buildings, Rulebook.of(catalogue))
    this.issues = new IssueStore(this.graph)
  }

  /** Checks the whole map, which is the base with these edits. */
  *start(edited: Iterable<readonly [Id, Feature | null]> = []): Work {
    const base = this.#base
    const due = new Set<Check>()
    for (let index = 0; index < base.counts.nodes; index++) {
      if (this.#spots.enter(index)) due.add(spotCheck({ lon: base.lons[index], lat: base.lats[index] }))
      if (index % 1000 === 0) yield
    }
    for (const [id, after] of edited) {
      this.graph.set(id, after)
      if (id[0] === 'n') this.#spots.move({ id, before: null, after })
      if (isNode(after)) due.add(spotCheck(after))
      yield
    }
    for (const feature of this.features()) {
      if (isWay(feature)) this.#roads.set(feature.id, feature)
      if (feature && isArea(feature)) this.#run(`outline ${feature.id}`)
      if (feature && isBuilding(feature)) this.#buildings.update(feature.id)
      if (feature) this.#checkObject(feature)
      yield
    }
    yield* this.#runAll(due)
    for (const id of this.#buildings.ids()) yield* this.#runAll([`building ${id}`])
    this.#buildings.forgetOutlines()
    for (const road of this.#roads.all()) {
      yield* this.#runAll([`end ${road.first}`, `end ${road.last}`])
      yield* this.#findCrossings(road.id, road.box, (other) => other > road.id)
    }
  }

  /** Whether there are more crossings than are listed. */
  get truncated(): boolean {
    return this.#quota.truncated
  }

  /** Checks again what these changes touch. */
  *apply(steps: readonly Change[]): Work {
    const changes = netChanges(steps)
    const nudged = yield* this.#take(changes)
    const due = new Set<Check>()
    const reshaped = new Set<Id>()
    const remade = new Set<Id>()
    const areas = new Set<Id>()
    /** Ways and relations whose outline may have come to cross itself. */
    const doubtful = new Set<Id>()
    for (const change of changes) {
      const { id } = change
      addForChange(due, change, this.graph, this.#checks)
      const isReshaped = reshapes(change)
      if (id[0] !== 'n' && remakesArea(change)) areas.add(id)
      if (remakesRoad(change)) remade.add(id)
      if (isReshaped) reshaped.add(id)
      if (id[0] !== 'n') {
        if (isReshaped || areas.has(id)) doubtful.add(id)
      } else if (isReshaped) {
        this.#spots.move(change)
        if (isNode(change.after) && this.#spots.at(change.after, 2).length > 1)
          due.add(spotCheck(change.after))
        for (const parent of this.graph.parents(id)) {
          if (parent[0] !== 'w') continue
          reshaped.add(parent)
          if (!nudged.has(id)) doubtful.add(parent)
        }
      }
      yield
    }
    const stretches = new Map<Id, BBox>()
    for (const id of new Set([...reshaped, ...remade])) {
      this.issues.follow(id)
      const before = this.#roads.get(id)
      if (before || remade.has(id)) {
        // A road that is yet to be taken here looks for its own neighbours when it is.
        const after = this.#roads.set(id, this.graph.get(id), remade.has(id) ? undefined : reshaped)
        stretches.set(id, addForRoad(due, this.#roads, before, after, remade.has(id)))
        for (const reader of this.#checks.takeReaders(id)) due.add(reader)
      }
      yield
    }
    for (const id of reshaped) {
      if (id[0] === 'n') continue
      areas.add(id)
      const isDoubtful = doubtful.has(id)
      for (const area of this.graph.parents(id)) {
        areas.add(area)
        if (isDoubtful) due.add(`outline ${area}`)
      }
    }
    for (const id of areas) {
      if (doubtful.has(id) || this.issues.has(`outline ${id}`)) due.add(`outline ${id}`)
      addForBuilding(due, this.#buildings, this.issues, id)
      yield
    }
    // Those checks include every pair that had an issue, so only new crossings are left to find.
    yield* this.#runAll(due)
    for (const [id, box] of stretches) yield* this.#findCrossings(id, box)
    for (const id of this.#quota.takeReopened()) yield* this.#findCrossings(id)
  }

  /** Does nothing if it is the catalogue in use. */
  *use(catalogue: Catalogue): Work {
    if (catalogue === this.#checks.rulebook.catalogue) return
    this.#checks.rulebook = Rulebook.of(catalogue)
    for (const feature of this.features()) {
      if (feature) this.#checkObject(feature)
      yield
    }
  }

  /** The ways, the relations and the tagged nodes, with a gap now and then in a long run of other nodes. */
  *features(): Generator<Feature | undefined> {
    const base = this.#base
    const { edited } = this.graph
    for (let index = 0; index < base.size; index++) {
      if (index >= base.counts.nodes || base.isTaggedAt(index)) {
        const feature = base.featureAt(index)
        yield edited.has(feature.id) ? undefined : feature
      } else if (index % 10_000 === 0) yield undefined
    }
    for (const feature of edited.values())
      yield feature && (!isNode(feature) || hasTags(feature.tags)) ? feature : undefined
  }

  /** Puts changes into the graph. Gives the nodes that have moved, and surely across no outline that they are on. */
  *#take(changes: readonly Change[]): Work<Set<Id>> {
    const isMove = (change: Change): boolean =>
      isNode(change.before) && isNode(change.after) && reshapes(change)
    const moves = changes.filter(isMove)
    this.graph.apply(changes.filter((change) => !isMove(change)))
    const outlines = moves.length > 0 && moves.length <= MAX_NUDGES ? OutlineIndex.of(this.graph) : undefined
    const nudged = new Set<Id>()
    for (const { id, before, after } of moves) {
      if (outlines?.isClear(before as Node, after as Node)) nudged.add(id)
      this.graph.set(id, after)
      yield
    }
    return nudged
  }

  #checkObject(feature: Feature): void {
    this.#run(`tags ${feature.id}`, feature)
    if (feature.id[0] === 'r') this.#run(`members ${feature.id}`, feature)
  }

  /** Pairs are tried as they are met: a list of them all could have millions. */
  *#findCrossings(id: Id, box?: BBox, wanted: (other: Id) => boolean = () => true): Work {
    const road = this.#roads.get(id)
    if (!road) return
    let tried = 0
    for (const other of this.#roads.meeting(box ?? road.box)) {
      if (other === road || other.storey !== road.storey || !wanted(other.id)) continue
      if (box && !mayPass(other, box)) continue
      // In the order of the check itself, as rounding may tell the two orders apart.
      const [first, second] = compareIds(id, other.id) < 0 ? [road, other] : [other, road]
      const check = crossingsOf(first, second, 1).length > 0 ? pairCheck(road, other) : undefined
      if (check && !this.#quota.has(check)) {
        if (!this.#quota.admits(id)) break
        this.#run(check)
      }
      tried += road.points.length * other.points.length
      if (!check && tried < STRIDE) continue
      tried = 0
      yield
    }
    yield
  }

  *#runAll(checks: Iterable<Check>): Work {
    for (const check of checks) {
      this.#run(check)
      yield
    }
  }

  #run(check: Check, feature?: Feature): void {
    const findings = this.#checks.run(check, feature)
    this.issues.set(check, findings)
    if (check.startsWith('pair ')) this.#quota.set(check, check.split(' ').slice(1), findings.length > 0)
  }
}

function netChanges(steps: readonly Change[]): Change[] {
  const net = new Map<Id, Change>()
  for (const step of steps) {
    const first = net.get(step.id)
    net.set(step.id, first ? { id: step.id, before: first.before, after: step.after } : step)
  }
  // An object made and deleted again has still used up its id.
  return [...net.values()].filter(({ before, after }) => !after || !sameFeature(before, after))
}

function remakesArea({ before, after }: Change): boolean {
  if (!before || !after) return false
  const wasArea = isArea(before)
  return wasArea !== isArea(after) || (wasArea && !sameObstacle(before, after))
}

/** A name or a speed limit is nothing to the roads around. */
function remakesRoad({ before, after }: Change): boolean {
  if (!isRoad(before) || !isRoad(after)) return isRoad(before) || isRoad(after)
  const retagged =
    before.tags.highway !== after.tags.highway || storeyOf(before.tags) !== storeyOf(after.tags)
  return retagged || !sameShape(before, after)
}
