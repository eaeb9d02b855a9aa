import { distance, type Position } from '../../../shared/geometry/distance.ts'
import type { Id } from '../../sdk/index.ts'
import { waysOf } from '../map/shapes.ts'
import type { Editor } from './editor.ts'
import type { Drag, Mode } from './mode.ts'
import {
  midpointsOf,
  nearestSegment,
  type Pointer,
  pick,
  type Snap,
  segmentsOf,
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
      const target = editor.snap(pointer)
      if (editable(pointer) && target.way) editor.plan((plan) => [plan.nodeAt(target)])
    },
    grab(pointer) {
      if (!editable(pointer) || pointer.shift) return undefined
      const id = under(pointer)
      // Any other point would be moved by accident, by someone who meant to pan.
      const inHand = (node: Id): boolean =>
        [node, ...waysOf(editor.map, node)].some((one) => editor.selection.includes(one)) ||
        editor.selection.some((one) =>
          waysOf(editor.map, one).some((way) => editor.map.parents(node).includes(way)),
        )
      if (id?.[0] === 'n') return inHand(id) ? dragNode(editor, id) : undefined
      const midpoint = midpointsOf(editor.map, editor.selection, pointer.reach).find(
        ({ at }) => distance(at, pointer.at) < pointer.reach,
      )
      return midpoint && dragMidpoint(editor, midpoint)
    },
  }
}

/** Dropped on a segment the node joins it, and on another node it merges with that. */
function dragNode(editor: Editor, id: Id): Drag {
  const { map } = editor
  const neighbours = waysOf(map, id)
    .flatMap((way) => segmentsOf(map, way))
    .flatMap(([from, to]) => (from.id === id ? [to] : to.id === id ? [from] : []))
  return {
    move: (pointer) => stretch(editor, neighbours, editor.snap(pointer, id)),
    drop(pointer) {
      const target = editor.snap(pointer, id)
      editor.show({})
      if (target.node)
        return void editor.merge({ op: 'mergeNodes', nodes: [id, target.node], into: target.node })
      editor.plan((plan) => {
        plan.add({ op: 'moveNode', id, ...target.at })
        plan.join(id, target)
        return editor.selection
      })
    },
  }
}

function dragMidpoint(editor: Editor, midpoint: Snap & { way: Id }): Drag {
  const segment = nearestSegment(editor.map, midpoint.way, midpoint.at)
  const ends = segment ? [segment.from, segment.to] : []
  const targetOf = (pointer: Pointer): Snap => {
    const target = editor.snap(pointer)
    const own =
      target.way === midpoint.way || (target.node && editor.map.parents(target.node).includes(midpoint.way))
    return own ? editor.snap({ ...pointer, alt: true }) : target
  }
  return {
    move: (pointer) => stretch(editor, ends, targetOf(pointer)),
    drop(pointer) {
      editor.show({})
      editor.plan((plan) => {
        plan.join(plan.nodeAt(targetOf(pointer)), midpoint)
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
