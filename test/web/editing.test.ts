import { expect, test } from 'vitest'
import { Drawing } from '../../clients/web/editing/draw.ts'
import { Editor } from '../../clients/web/editing/editor.ts'
import { Forms, sharedTags } from '../../clients/web/editing/forms.ts'
import { OPERATIONS, selectedIn } from '../../clients/web/editing/operations.ts'
import { pointMode } from '../../clients/web/editing/point.ts'
import { plainWords } from '../../clients/web/editing/wording.ts'
import { Shapes } from '../../clients/web/map/shapes.ts'
import { Catalogue } from '../../shared/presets/index.ts'
import { api, connectSdk, EDITING } from '../support/clients.ts'
import { way } from '../support/maps.ts'
import { signToken, startTestServer } from '../support/server.ts'

/** On a grid of about 11 m. */
const at = (x, y) => ({ lon: x / 1e4, lat: y / 1e4 })
const pointer = (x, y, more) => ({ at: at(x, y), reach: 3, zoom: 18, ...more })
const node = (id, x, y, tags = {}) => ({ id: `n${id}`, ...at(x, y), tags })

//            n5 ──── n4        n6, a bench
//            │  w2   │
// n1 ──w1─── n2 ──── n3 ──w3── n7
const TOWN = [
  ...[node(1, 0, 0), node(2, 10, 0), node(3, 20, 0), node(4, 20, 10), node(5, 10, 10), node(7, 30, 0)],
  node(6, 30, 10, { amenity: 'bench' }),
  way(1, [1, 2, 3], { highway: 'residential', name: 'High Street' }),
  way(2, [2, 3, 4, 5, 2], { building: 'yes' }),
  way(3, [3, 7], { highway: 'residential', name: 'Low Street' }),
]

async function town({ settle, warn, secret, role } = {}) {
  const server = await startTestServer({ services: [...EDITING, 'presets'], secret })
  await server.createWorkspace('town', TOWN)
  const map = await connectSdk(server, 'town', {
    bbox: null,
    token: secret && (await signToken(secret, { role })),
  })
  const shapes = new Shapes(map)
  map.on('change', ({ changes }) => shapes.update(changes))
  await map.load([-1, -1, 1, 1])
  const refusals = []
  const told = []
  const refused = (refusal) => refusals.push(plainWords(refusal, (id) => map.get(id)?.tags.name))
  const editor = new Editor(map, shapes, {
    refused,
    settle,
    warn,
    told: (text) => told.push(text),
    tookBack: () => undefined,
  })
  const click = (...spots) => {
    for (const spot of spots) editor.mode.click(pointer(...spot))
    return editor.selection
  }
  const offered = () => OPERATIONS.filter((one) => one.offered(selectedIn(editor), editor))
  return {
    map,
    editor,
    refusals,
    told,
    click,
    routes: api(server, 'town'),
    offered: () => offered().map(({ name }) => name),
    draw(name, ...spots) {
      editor.enter(new Drawing(editor, name))
      click(...spots)
    },
    drag: (from, to) => editor.mode.grab(pointer(...from)).drop(pointer(...to)),
    operate(name, ...ids) {
      editor.select(ids)
      return offered()
        .find((one) => one.name === name)
        .run(selectedIn(editor), editor, false)
    },
    course: (id) =>
      map
        .get(id)
        .nodes.map((ref) =>
          [map.get(ref).lon, map.get(ref).lat].map((part) => Math.round(part * 1e4) + 0).join(),
        )
        .join(' '),
  }
}

test('a click picks a point, then a line, then the area round it, and vertices once their way is selected', async () => {
  const { click } = await town()
  expect(click([30.1, 10])).toEqual(['n6'])
  expect(click([15, 5])).toEqual(['w2'])
  expect(click([15, 0.1])).toEqual(['w1'])
  expect(click([0.1, 0])).toEqual(['n1'])
  expect(click([50, 50])).toEqual([])
  expect(click([0.1, 0])).toEqual(['w1'])
  expect(click([25, 0, { shift: true }])).toEqual(['w1', 'w3'])
  expect(click([5, 0, { shift: true }])).toEqual(['w3'])
})

test('a line snaps to nodes and segments, joins every way on a segment, and is one edit', async () => {
  const { map, editor, draw, course } = await town()
  draw(
    'line',
    [0.1, 0.1],
    [13, -5],
    [13, 0.1],
    [15, 5],
    [17, -0.1],
    [30, 0.1, { alt: true }],
    [30, 0.1, { alt: true }],
  )
  const [line] = editor.selection
  expect(course(line)).toBe('0,0 13,-5 13,0 15,5 17,0 30,0')
  expect(map.get(line).nodes[0]).toBe('n1')
  expect(map.get(line).nodes).not.toContain('n7')
  expect(course('w1')).toBe('0,0 10,0 13,0 17,0 20,0')
  expect(course('w2')).toBe('10,0 13,0 17,0 20,0 20,10 10,10 10,0')
  editor.undo()
  expect([map.get(line), course('w1'), editor.selection]).toEqual([undefined, '0,0 10,0 20,0', []])
})

test('an area closes itself, and too few nodes make nothing', async () => {
  const { map, editor, draw, click, course } = await town()
  draw('area', [40, 0], [50, 0])
  editor.mode.finish()
  expect(map.canUndo).toBe(false)
  draw('area', [40, 0], [50, 0], [60, 60])
  editor.undo()
  click([50, 10], [40, 0.1])
  expect(course(editor.selection[0])).toBe('40,0 50,0 50,10 40,0')
  expect(map.get(editor.selection[0]).tags).toEqual({ area: 'yes' })
})

test('a drawing outlives what it was snapped to', async () => {
  const { map, editor, routes, operate, click, course } = await town()
  operate('Continue', 'n7')
  click([30, 10], [5, 0])
  await routes.edit([
    { op: 'delete', id: 'n6' },
    { op: 'delete', id: 'w1' },
    { op: 'extendWay', way: 'w3', from: 'n7', nodes: ['n4'] },
  ])
  await expect.poll(() => map.get('n6')).toBeUndefined()
  editor.mode.finish()
  expect(course(editor.selection[0])).toBe('30,0 30,10 5,0')
  expect(map.get(editor.selection[0]).tags.name).toBe('Low Street')
})

test('a drawing follows its segment when that is divided, its node when merged, and its end when split off', async () => {
  const { map, editor, routes, told, draw, operate, click, course } = await town()
  const meanwhile = async (...commands) => {
    const before = map.seq
    await routes.edit(commands)
    await expect.poll(() => map.seq > before && map.status.state).toBe('saved')
  }
  draw('line', [28, 0.1], [28, -10], [30, 0.1])
  await meanwhile(
    { op: 'createNode', id: 'n-1', ...at(25, 0) },
    { op: 'insertNode', way: 'w3', node: 'n-1', between: ['n3', 'n7'] },
    { op: 'createNode', id: 'n-2', ...at(30.2, 0) },
    { op: 'mergeNodes', nodes: ['n7', 'n-2'], into: 'n-2' },
  )
  editor.mode.finish()
  expect(course('w3')).toMatch(/^20,0 25,0 28,0 30,0/)
  expect(map.parents(map.get(editor.selection[0]).nodes.at(-1))).toContain('w3')
  await map.saved()

  operate('Continue', 'n1')
  click([0, -10])
  await meanwhile(
    { op: 'createNode', id: 'n-3', ...at(2, 0) },
    { op: 'insertNode', way: 'w1', node: 'n-3', between: ['n1', 'n2'] },
    { op: 'splitWay', way: 'w1', at: 'n-3', newId: 'w-1' },
  )
  editor.mode.finish()
  expect([course('w-1'), told]).toEqual(['0,-10 0,0 2,0', []])
})

test('a line is continued from either end, and stops where it closes', async () => {
  const { editor, operate, click, course } = await town()
  operate('Continue', 'n1')
  click([0, -10], [20, 0])
  expect([course('w1'), editor.mode.name]).toEqual(['20,0 0,-10 0,0 10,0 20,0', 'select'])
})

test('nodes are inserted by a double click, by the point tool and by dragging a midpoint', async () => {
  const { editor, click, drag, course } = await town()
  editor.mode.doubleClick(pointer(2, 0.1))
  editor.enter(pointMode(editor))
  click([8, 0.1])
  editor.select(['w1'])
  drag([5, 0], [5, -4])
  expect(course('w1')).toBe('0,0 2,0 5,-4 8,0 10,0 20,0')
})

test('a dragged node joins the segment or the node that it is dropped on', async () => {
  const { map, editor, drag, course } = await town()
  expect(editor.mode.grab(pointer(30, 10))).toBeUndefined()
  editor.select(['n6'])
  drag([30, 10], [25, 0.1])
  expect(map.get('w3').nodes).toEqual(['n3', 'n6', 'n7'])
  drag([30, 0], [20.1, 10])
  expect([course('w3'), map.get('n7'), editor.selection]).toEqual(['20,0 25,0 20,10', undefined, ['n4']])
})

test('a split spares a building that shares the node, unless that is what is selected', async () => {
  const { map, editor, refusals, operate } = await town()
  operate('Split', 'n2')
  expect(editor.selection.map((id) => map.get(id).nodes).sort()).toEqual([
    ['n1', 'n2'],
    ['n2', 'n3'],
  ])
  expect(map.get('w2').nodes).toHaveLength(5)
  operate('Split', 'n4')
  expect(refusals).toEqual(['This way is closed, so it splits at two nodes. Select both.'])
  operate('Split', 'w2', 'n2', 'n4')
  expect(editor.selection.map((id) => map.get(id).nodes.length)).toEqual([3, 3])
})

test('combining asks about tags that disagree, and does nothing if that is declined', async () => {
  const asked = []
  const answers = [undefined, { name: 'Low Street' }]
  const { map, editor, operate } = await town({
    settle: async (candidates) => answers[asked.push(candidates) - 1],
  })
  await operate('Combine', 'w1', 'w3')
  expect([asked, map.canUndo]).toEqual([[{ name: ['High Street', 'Low Street'] }], false])
  await operate('Combine', 'w3', 'w1')
  expect(map.get('w1')).toMatchObject({ nodes: ['n1', 'n2', 'n3', 'n7'], tags: { name: 'Low Street' } })
  expect(editor.selection).toEqual(['w1'])
})

test('the selection is moved, rotated and scaled as the pointer goes', async () => {
  const { operate, drag, course } = await town()
  operate('Rotate', 'w2')
  drag([15, 20], [30, 5])
  expect(course('w2')).toBe('10,10 10,0 20,0 20,10 10,10')
  operate('Scale', 'w2')
  drag([20, 5], [25, 5])
  expect(course('w2')).toBe('5,15 5,-5 25,-5 25,15 5,15')
  operate('Move', 'w2')
  drag([0, 0], [1, 2])
  expect(course('w2')).toBe('6,17 6,-3 26,-3 26,17 6,17')
})

test('operations are offered where they apply, and reverse, disconnect and delete', async () => {
  const { map, editor, offered, operate } = await town()
  editor.select(['n6'])
  expect(offered()).toEqual(['Move', 'Copy', 'Delete'])
  operate('Reverse', 'w3')
  expect(map.get('w3').nodes).toEqual(['n7', 'n3'])
  operate('Disconnect', 'n3')
  expect(map.parents('n3')).toHaveLength(1)
  operate('Delete', 'w3', 'n7')
  expect([map.get('w3'), map.get('n7'), editor.selection]).toEqual([undefined, undefined, []])
})

test('a viewer selects but cannot drag or insert', async () => {
  const { editor, click, course, refusals } = await town({ secret: 'a long enough secret', role: 'viewer' })
  expect(click([5, 0])).toEqual(['w1'])
  expect(editor.mode.grab(pointer(0, 0))).toBeUndefined()
  editor.mode.doubleClick(pointer(5, 0))
  expect([course('w1'), refusals]).toEqual(['0,0 10,0 20,0', []])
})

test('another preset replaces what the old one said, and an area stays an area', async () => {
  const { map, routes } = await town()
  const forms = new Forms(map, Catalogue.fromJSON((await routes.call('GET', '/presets')).body))
  const choose = (feature, query) => forms.choose(feature, forms.search(feature, query)[0])
  const bench = { ...map.get('n6'), tags: { amenity: 'bench', name: 'Rest' } }
  expect(choose(bench, 'bakery')).toEqual({ amenity: null, shop: 'bakery' })
  const drawn = { ...map.get('w2'), tags: { area: 'yes' } }
  expect(choose(drawn, 'leisure=park')).toEqual({ area: null, leisure: 'park' })
  expect(choose(drawn, 'highway=pedestrian')).toEqual({ highway: 'pedestrian' })
  expect(forms.search(map.get('w1'), 'bakery')).toEqual([])
  expect([...sharedTags([map.get('w1'), map.get('w3')])]).toEqual([
    ['highway', 'residential'],
    ['name', null],
  ])
})
