import { isInteresting } from '../../../shared/search/interesting.ts'
import type { Id } from '../../sdk/index.ts'
import { waysOf } from '../map/shapes.ts'
import type { Editor } from './editor.ts'
import type { Mode } from './mode.ts'
import type { Pointer, Snap } from './snapping.ts'

export function pointMode(editor: Editor): Mode {
  const { map } = editor
  // A node that is a thing of its own cannot become the new one too.
  const taken = (id: Id): boolean =>
    waysOf(map, id).length === 0 || Object.keys(map.get(id)?.tags ?? {}).some(isInteresting)
  const targetOf = (pointer: Pointer): Snap => editor.snap(pointer, { skipped: taken })
  return {
    name: 'point',
    hint: 'Click the map to place the point.',
    move(pointer) {
      const target = targetOf(pointer)
      editor.show({ target, sketch: { lines: [], points: [target.at] } })
    },
    click(pointer) {
      const target = targetOf(pointer)
      editor.plan((plan) => [plan.nodeAt(target)], { saved: () => editor.drew() })
    },
  }
}
