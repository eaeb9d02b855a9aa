import { offsetFrom, type Position } from '../../../shared/geometry/distance.ts'
import { isNode } from '../../../shared/model/feature.ts'
import type { Command, Id } from '../../sdk/index.ts'
import { boxAround, outlineOf } from '../map/shapes.ts'
import type { Editor } from './editor.ts'
import type { Mode } from './mode.ts'
import { EditPlan } from './plan.ts'
import type { Pointer } from './snapping.ts'

type Name = 'move' | 'rotate' | 'scale'

/** Started by a key, the selection follows the pointer from `start` until a click. Otherwise it is dragged. */
export function transformMode(editor: Editor, name: Name, start?: Position): Mode {
  const ids = [...editor.selection]
  const pivot = boxAround(editor.map, ids).centre
  const follow = (from: Position, { at }: Pointer): void => {
    const plan = new EditPlan(editor.map)
    if (!editor.attempt(() => plan.add(commandFor(name, ids, pivot ?? from, from, at)))) {
      editor.enter()
      return
    }
    const parts = ids.flatMap((id) => (id[0] === 'n' ? [] : (outlineOf(plan.graph, id)?.parts ?? [])))
    const lines = parts.map((part) => part.map(([lon, lat]) => ({ lat, lon })))
    editor.show({ sketch: { lines, points: ids.map((id) => plan.graph.get(id)).filter(isNode) } })
  }
  const end = (from: Position, { at }: Pointer): void => {
    editor.apply([commandFor(name, ids, pivot ?? from, from, at)])
    editor.enter()
  }
  return {
    name,
    hint: start
      ? `Move the pointer to ${name} the selection, and click to finish.`
      : `Drag to ${name} the selection.`,
    move: (pointer) => start && follow(start, pointer),
    click: (pointer) => start && end(start, pointer),
    grab: ({ at }) =>
      start ? undefined : { move: (pointer) => follow(at, pointer), drop: (pointer) => end(at, pointer) },
  }
}

function commandFor(name: Name, ids: Id[], pivot: Position, from: Position, to: Position): Command {
  if (name === 'move') {
    const [east, north] = offsetFrom(from, to)
    return { op: 'transform', ids, move: { east, north } }
  }
  const [before, after] = [offsetFrom(pivot, from), offsetFrom(pivot, to)]
  if (name === 'rotate') {
    return {
      op: 'transform',
      ids,
      pivot,
      rotate: ((Math.atan2(...after) - Math.atan2(...before)) * 180) / Math.PI,
    }
  }
  // A grip close to the pivot would make the least movement enormous.
  const scale = Math.hypot(...after) / Math.hypot(...before) || 1
  return { op: 'transform', ids, pivot, scale: Math.max(0.05, Math.min(20, scale)) }
}
