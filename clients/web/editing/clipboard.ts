import { isMultipolygon } from '../../../shared/geometry/area.ts'
import { METRES_PER_DEGREE, offsetFrom, type Position } from '../../../shared/geometry/distance.ts'
import { isNode, isRelation, isWay, refsOf } from '../../../shared/model/feature.ts'
import { type Feature, type Id, Refusal } from '../../sdk/index.ts'
import { rounded } from '../map/mercator.ts'
import { boxAround, type Loaded } from '../map/shapes.ts'
import type { Editor } from './editor.ts'
import type { Mode } from './mode.ts'
import type { EditPlan } from './plan.ts'

/** Objects as they were when copied, each after all that it is made of. */
export interface Copied {
  readonly features: readonly Feature[]
  readonly selection: readonly Id[]
  readonly centre: Position
}

/** A route or a restriction is about the very ways that it has, so only a multipolygon can be copied. */
export function canCopy(feature: Feature | undefined): boolean {
  return feature !== undefined && (!isRelation(feature) || isMultipolygon(feature))
}

export function copyOf(graph: Loaded, selection: readonly Id[]): Copied {
  const features = new Map<Id, Feature>()
  const add = (id: Id): void => {
    const feature = graph.get(id)
    if (!feature) throw new Refusal('not-loaded', 'Only what is wholly on the map can be copied')
    for (const part of refsOf(feature)) if (part[0] !== 'r') add(part)
    features.set(id, feature)
  }
  for (const id of selection) add(id)
  const { centre } = boxAround(graph, selection)
  if (!centre) throw new Refusal('not-loaded', 'There is nothing to copy in an empty relation')
  return { features: [...features.values()], selection, centre }
}

/** The copy follows the pointer, and is no edit until a click puts it down. */
export function pasteMode(editor: Editor, copied: Copied): Mode {
  return {
    name: 'paste',
    hint: 'Click the map to place the copy.',
    move({ at }) {
      const places = placesAround(copied, at)
      const placesOf = (ids: readonly Id[]): Position[] => ids.flatMap((id) => places.get(id) ?? [])
      const lines = copied.features.filter(isWay).map(({ nodes }) => placesOf(nodes))
      editor.show({ sketch: { lines, points: placesOf(copied.selection) } })
    },
    click: ({ at }) => editor.plan((plan) => paste(plan, copied, at), { saved: () => editor.enter() }),
  }
}

function paste(plan: EditPlan, copied: Copied, centre: Position): Id[] {
  const places = placesAround(copied, centre)
  const ids = new Map<Id, Id>()
  const renamed = (old: readonly Id[]): Id[] => old.flatMap((id) => ids.get(id) ?? [])
  for (const feature of copied.features) {
    const { tags } = feature
    const id = plan.newId(isNode(feature) ? 'node' : isWay(feature) ? 'way' : 'relation')
    ids.set(feature.id, id)
    if (isNode(feature)) plan.add({ op: 'createNode', id, tags, ...(places.get(feature.id) as Position) })
    else if (isWay(feature)) plan.add({ op: 'createWay', id, tags, nodes: renamed(feature.nodes) })
    else {
      const members = feature.members.flatMap(({ ref, role }) =>
        renamed([ref]).map((one) => ({ ref: one, role })),
      )
      plan.add({ op: 'createRelation', id, tags, members })
    }
  }
  return renamed(copied.selection)
}

/** The copy keeps its size in metres, at whatever latitude it lands. */
function placesAround({ features, centre }: Copied, { lat, lon }: Position): Map<Id, Position> {
  const metresPerLongitude = METRES_PER_DEGREE * Math.cos((lat * Math.PI) / 180)
  return new Map(
    features.filter(isNode).map((node) => {
      const [east, north] = offsetFrom(centre, node)
      return [
        node.id,
        rounded({ lat: lat + north / METRES_PER_DEGREE, lon: lon + east / metresPerLongitude }),
      ]
    }),
  )
}
