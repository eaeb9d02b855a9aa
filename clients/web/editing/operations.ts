import { isClosed, isWay, refsOf } from '../../../shared/model/feature.ts'
import { type Id, Refusal } from '../../sdk/index.ts'
import { waysOf } from '../map/shapes.ts'
import { Drawing } from './draw.ts'
import type { Editor } from './editor.ts'
import type { EditPlan } from './plan.ts'
import { transformMode } from './transform.ts'

/** Something to do with the selection. */
export interface Operation {
  readonly name:
    | 'Continue'
    | 'Split'
    | 'Combine'
    | 'Disconnect'
    | 'Reverse'
    | 'Move'
    | 'Rotate'
    | 'Scale'
    | 'Delete'
  /** iD's, where it has one. */
  readonly key?: string
  /** What to select, for someone who pressed its key in vain. */
  readonly needs: string
  offered(selected: Selected, editor: Editor): boolean
  run(selected: Selected, editor: Editor, byKey: boolean): void
}

interface Selected {
  readonly all: readonly Id[]
  readonly nodes: Id[]
  readonly ways: Id[]
}

export function selectedIn({ selection }: Editor): Selected {
  const of = (type: string): Id[] => selection.filter((id) => id[0] === type)
  return { all: selection, nodes: of('n'), ways: of('w') }
}

/** The ways through a node, narrowed to the selected ones if there are any. */
function waysAt({ map }: Editor, node: Id, { ways }: Selected): Id[] {
  return waysOf(map, node).filter((way) => ways.length === 0 || ways.includes(way))
}

function endingAt(editor: Editor, selected: Selected): Id[] {
  const [node, ...more] = selected.nodes
  if (!node || more.length > 0) return []
  return waysAt(editor, node, selected).filter((id) => {
    const way = editor.map.get(id)
    return isWay(way) && !isClosed(way) && (way.nodes[0] === node || way.nodes.at(-1) === node)
  })
}

/** Lines are split at each node. A ring is split only where no line is, or if it is selected too. */
function split(plan: EditPlan, selected: Selected, editor: Editor): Id[] {
  const through = [...new Set(selected.nodes.flatMap((node) => waysAt(editor, node, selected)))]
  const rings = through.filter((id) => refsOf(plan.graph.get(id))[0] === refsOf(plan.graph.get(id)).at(-1))
  const pieces = new Set(through.filter((id) => !rings.includes(id)))
  const cut = (way: Id, at: Id | [Id, Id]): void => {
    const newId = editor.map.newId('way')
    plan.add({ op: 'splitWay', way, at, newId })
    pieces.add(way).add(newId)
  }
  const cutLines = (): void => {
    for (const node of selected.nodes) {
      for (const way of [...pieces])
        if (refsOf(plan.graph.get(way)).slice(1, -1).includes(node)) cut(way, node)
    }
  }
  cutLines()
  for (const ring of plan.commands.length === 0 || selected.ways.length > 0 ? rings : []) {
    const [a, b] = selected.nodes.filter((node) => plan.graph.parents(node).includes(ring))
    cut(ring, b ? [a, b] : a)
  }
  cutLines()
  if (plan.commands.length === 0) throw new Refusal('split-at-end', 'The way already ends there')
  return [...pieces]
}

const transforming = (name: 'Move' | 'Rotate' | 'Scale', key?: string): Operation => ({
  name,
  key,
  needs: name === 'Move' ? 'something' : 'a line, an area or several points',
  offered: ({ all, nodes }) => all.length > (name === 'Move' || nodes.length < all.length ? 0 : 1),
  run(_, editor, byKey) {
    const mode = name.toLowerCase() as Lowercase<typeof name>
    editor.enter(transformMode(editor, mode, byKey ? editor.pointer.value?.at : undefined))
  },
})

export const OPERATIONS: readonly Operation[] = [
  {
    name: 'Continue',
    key: 'A',
    needs: 'the end of one line',
    offered: (selected, editor) => endingAt(editor, selected).length === 1,
    run(selected, editor) {
      editor.enter(
        new Drawing(editor, 'line', { way: endingAt(editor, selected)[0], from: selected.nodes[0] }),
      )
    },
  },
  {
    name: 'Split',
    key: 'X',
    needs: 'a node of a line',
    offered: (selected, editor) => selected.nodes.some((node) => waysAt(editor, node, selected).length > 0),
    run: (selected, editor) => editor.plan((plan) => split(plan, selected, editor)),
  },
  {
    name: 'Combine',
    key: 'C',
    needs: 'two or more lines, or two or more nodes',
    offered: ({ all, nodes, ways }) => all.length > 1 && [nodes.length, ways.length].includes(all.length),
    run: ({ nodes, ways }, editor) =>
      editor.merge(
        ways.length > 0 ? { op: 'combineWays', ways, reverse: true } : { op: 'mergeNodes', nodes },
      ),
  },
  {
    name: 'Disconnect',
    key: 'D',
    needs: 'a node that several ways share',
    offered: ({ nodes }, { map }) => nodes.length === 1 && waysOf(map, nodes[0]).length > 1,
    run({ nodes: [node], ways }, editor) {
      const leaving =
        ways.length > 0
          ? [ways]
          : waysOf(editor.map, node)
              .slice(1)
              .map((way) => [way])
      editor.apply(leaving.map((ways) => ({ op: 'disconnect', node, ways })))
    },
  },
  {
    name: 'Reverse',
    key: 'V',
    needs: 'a line',
    offered: ({ all, ways }) => ways.length > 0 && ways.length === all.length,
    run: ({ ways }, editor) => editor.apply(ways.map((way) => ({ op: 'reverseWay', way }))),
  },
  transforming('Move', 'M'),
  transforming('Rotate', 'R'),
  transforming('Scale'),
  {
    name: 'Delete',
    key: 'Ctrl+Backspace',
    needs: 'something',
    offered: ({ all }) => all.length > 0,
    run: ({ all }, editor) =>
      editor.plan((plan) => {
        // Deleting a way takes its bare nodes with it.
        for (const id of all) if (plan.graph.get(id)) plan.add({ op: 'delete', id })
        return []
      }),
  },
]
