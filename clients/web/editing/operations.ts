import { isArea } from '../../../shared/geometry/area.ts'
import { isClosed, isWay, refsOf, type Way } from '../../../shared/model/feature.ts'
import { type Command, type Id, Refusal } from '../../sdk/index.ts'
import { waysOf } from '../map/shapes.ts'
import { canCopy, copyOf } from './clipboard.ts'
import { Drawing } from './draw.ts'
import type { Editor } from './editor.ts'
import { merge } from './merge.ts'
import type { EditPlan } from './plan.ts'
import { transformMode } from './transform.ts'
import { counted } from './wording.ts'

/** Something to do with the selection. */
export interface Operation {
  readonly name: string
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

/** How often ways pass a node. A ring's first and last node are one pass. */
function passesAt(map: Editor['map'], node: Id): number {
  const ways = waysOf(map, node)
    .map((id) => map.get(id))
    .filter(isWay)
  return ways.flatMap((way) => way.nodes.slice(isClosed(way) ? 1 : 0)).filter((id) => id === node).length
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
    const whole = plan.graph.get(way)
    plan.add({ op: 'splitWay', way, at, newId, ...(whole && isArea(whole) && { multipolygon: true }) })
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

function reshape(editor: Editor, commands: readonly Command[]): void {
  editor.attempt(() => {
    if (editor.map.preview(commands).length > 0) editor.apply(commands)
    else editor.tell('It has that shape already.')
  })
}

const reshaping = (
  name: string,
  key: string,
  op: 'squareCorners' | 'makeCircle',
  needs: string,
  fits: (way: Way) => boolean,
): Operation => ({
  name,
  key,
  needs,
  offered: ({ all }, { map }) =>
    all.length > 0 && all.map((id) => map.get(id)).every((way) => isWay(way) && fits(way)),
  run: ({ ways }, editor) =>
    reshape(
      editor,
      ways.map((way) => ({ op, way })),
    ),
})

/** Whole lines, or the stretch of one between two selected nodes. */
function straightenings(selected: Selected, editor: Editor): Command[] {
  const { all, nodes, ways } = selected
  if (nodes.length === 2) {
    const [from, to] = nodes
    const way = waysAt(editor, from, selected).find((id) => editor.map.parents(to).includes(id))
    return way ? [{ op: 'straighten', way, from, to }] : []
  }
  const bent = all
    .map((id) => editor.map.get(id))
    .every((way) => isWay(way) && !isClosed(way) && way.nodes.length > 2)
  return bent ? ways.map((way) => ({ op: 'straighten', way })) : []
}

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
      merge(
        editor,
        ways.length > 0 ? { op: 'combineWays', ways, reverse: true } : { op: 'mergeNodes', nodes },
      ),
  },
  {
    name: 'Disconnect',
    key: 'D',
    needs: 'a node that several ways share',
    offered: ({ nodes }, { map }) => nodes.length === 1 && passesAt(map, nodes[0]) > 1,
    run({ nodes: [node], ways }, editor) {
      const through = waysOf(editor.map, node)
      const leaving = ways.length > 0 ? [ways] : through.slice(through.length > 1 ? 1 : 0).map((way) => [way])
      editor.apply(leaving.map((ways) => ({ op: 'disconnect', node, ways })))
    },
  },
  {
    name: 'Reverse',
    key: 'V',
    needs: 'a line',
    offered: ({ all, ways }) => ways.length > 0 && ways.length === all.length,
    run: ({ ways }, editor) =>
      editor.apply(ways.map((way) => ({ op: 'reverseWay', way, turnTraffic: true }))),
  },
  reshaping('Square', 'Q', 'squareCorners', 'a building or another outline', (way) => way.nodes.length > 2),
  reshaping('Circle', 'O', 'makeCircle', 'a closed way', isClosed),
  {
    name: 'Straighten',
    key: 'S',
    needs: 'a line with a bend, or two nodes of one',
    offered: (selected, editor) => straightenings(selected, editor).length > 0,
    run: (selected, editor) => reshape(editor, straightenings(selected, editor)),
  },
  transforming('Move', 'M'),
  transforming('Rotate', 'R'),
  transforming('Scale'),
  {
    name: 'Copy',
    key: 'Ctrl+C',
    needs: 'points, lines or areas',
    offered: ({ all }, { map }) => all.length > 0 && all.every((id) => canCopy(map.get(id))),
    run: ({ all }, editor) =>
      editor.attempt(() => {
        editor.clipboard.value = copyOf(editor.map, all)
        editor.tell(`Copied ${counted(all.length, 'object')}.`)
      }),
  },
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
