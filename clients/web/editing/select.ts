import { distance, type Position } from '../../../shared/geometry/distance.ts'
import { isNode } from '../../../shared/model/feature.ts'
import type { Id } from '../../sdk/index.ts'
import { waysOf } from '../map/shapes.ts'
import type { Editor } from './editor.ts'
import { followSnap } from './follow.ts'
import { merge } from './merge.ts'
import type { Drag, Mode } from './mode.ts'
import type { EditPlan } from './plan.ts'
import {
  gripOf,
  midpointsOf,
  type Pointer,
  pick,
  type Snap,
  segmentsOf,
  snap,
  VERTEX_ZOOM,
} from './snapping.ts'

export function selectMode(editor: Editor): Mode {
  const under = (pointer: Pointer): Id | undefined =>
    pick(editor.map, editor.shapes, pointer, editor.selection)
  const editable = (pointer: Pointer): boolean => editor.canEdit && pointer.zoom >= VERTEX_ZOOM
  return {
    name: 'select',
    hint: '',
    move: (pointer) => editor.show({ hover: under(pointer) }),
    click(pointer) {
      const id = under(pointer)
      const { selection } = editor
      if (!pointer.shift && !editor.adding.value) editor.select(id ? [id] : [])
      else if (id)
        editor.select(selection.includes(id) ? selection.filter((other) => other !== id) : [...selection, id])
    },
    doubleClick(pointer) {
      const target = snap(editor.map, editor.shapes, pointer)
      if (editable(pointer) && target.way) editor.plan((plan) => [plan.nodeAt(target)])
    },
    grab(pointer) {
      if (!editable(pointer) || pointer.shift) return undefined
      const grip = gripOf(pointer)
      const id = under({ ...pointer, reach: grip })
      // Only a node of the selection, or on a way with it, is dragged. A press on any other pans the map.
      const inHand = (node: Id): boolean =>
        [node, ...waysOf(editor.map, node)].some((one) => editor.selection.includes(one)) ||
        editor.selection.some((one) =>
          waysOf(editor.map, one).some((way) => editor.map.parents(node).includes(way)),
        )
      if (id?.[0] === 'n') return inHand(id) ? dragNode(editor, id) : undefined
      const midpoint = midpointsOf(editor.map, editor.selection, pointer.zoom).find(
        ({ at }) => distance(at, pointer.at) < grip,
      )
      return midpoint && dragMidpoint(editor, midpoint)
    },
  }
}

/** Dropped on a segment the node joins it, and on another node it merges with that. */
function dragNode(editor: Editor, id: Id): Drag {
  const { map } = editor
  const seen = map.seq
  const neighbours = waysOf(map, id)
    .flatMap((way) => segmentsOf(map, way))
    .flatMap(([from, to]) => (from.id === id ? [to] : to.id === id ? [from] : []))
  const targetOf = (pointer: Pointer): Snap =>
    editor.snap({ ...pointer, reach: gripOf(pointer) }, { dragged: id })
  return {
    move: (pointer) => stretch(editor, neighbours, targetOf(pointer)),
    drop(pointer) {
      const target = targetOf(pointer)
      editor.show({})
      if (target.node)
        return void merge(editor, { op: 'mergeNodes', nodes: [id, target.node], into: target.node })
      const move = (plan: EditPlan): readonly Id[] => {
        plan.add({ op: 'moveNode', id, ...followSnap(plan.graph, target).at })
        plan.join(id, target)
        return editor.selection
      }
      // A join is sent with no `seen`, since the segment may be newer than the start of the drag.
      editor.plan(move, target.segment ? {} : { seen })
    },
  }
}

function dragMidpoint(editor: Editor, midpoint: Snap): Drag {
  const { map } = editor
  const ends = (midpoint.segment?.ends ?? []).map((id) => map.get(id)).filter(isNode)
  const targetOf = (pointer: Pointer): Snap => {
    const target = editor.snap({ ...pointer, reach: gripOf(pointer) })
    const { way } = followSnap(map, midpoint)
    const own = way && (target.way === way || target.through?.includes(way))
    return own ? editor.snap({ ...pointer, alt: true }) : target
  }
  return {
    move: (pointer) => stretch(editor, ends, targetOf(pointer)),
    drop(pointer) {
      const target = targetOf(pointer)
      editor.show({})
      if (!followSnap(map, midpoint).segment) return editor.tell('Someone has just changed that stretch.')
      editor.plan((plan) => {
        plan.join(plan.nodeAt(target), midpoint)
        return editor.selection
      })
    },
  }
}

function stretch(editor: Editor, anchors: readonly Position[], target: Snap): void {
  editor.show({
    target,
    sketch: { lines: anchors.map((anchor) => [anchor, target.at]), points: [target.at] },
  })
}
