import { expect } from 'vitest'
import { highStreet, node, test } from './high-street.ts'
import { PATIENT } from './pages.ts'

test('harm is asked about before it is saved, with the choice that avoids it', async () => {
  const editor = await highStreet()
  const { page, click, clicks, press, button, edits, get } = editor
  const dialog = page.getByRole('dialog')

  await press('3')
  await clicks([-50, 50], [50, 120], [50, 50], [-50, 120])
  await press('Enter')
  expect(await dialog.textContent()).toContain('The outline would cross itself.')
  await press('Enter')
  await expect.poll(editor.tool).toBe('area')
  await dialog.waitFor({ state: 'detached' })
  await press('Backspace')

  await click([-150, -115])
  await editor.drag([-200, -150], [-90, -110])
  await dialog.getByRole('button', { name: 'Cancel' }).click()
  expect(await edits()).toBe(0)
  await editor.drag([-200, -150], [-90, -110])
  await button('Save anyway').click()
  await expect.poll(async () => (await editor.course('w3'))[0], PATIENT).toEqual([-90, -110])
  await press('Control+z')

  await click([110, -135])
  await press('Control+Backspace')
  expect(await dialog.textContent()).toContain('“Mill Walk”')
  await button('Delete the relation too').click()
  await expect.poll(() => editor.find('name:Mill'), PATIENT).toEqual([])

  await click([60, 0])
  await editor.shiftClick([170, 0])
  await press('c')
  expect(await dialog.getByRole('group').allTextContents()).toEqual([
    'maxspeed30, along the whole lineRemove this tag',
  ])
  await dialog.getByLabel('Remove this tag').check()
  await dialog.getByRole('button', { name: 'Combine' }).click()
  await expect.poll(async () => (await get('w1')).nodes, PATIENT).toHaveLength(5)
  await press('v')
  const { nodes, tags } = await get('w1')
  expect([nodes[0], tags]).toEqual(['n5', { highway: 'residential', name: 'High Street', oneway: 'yes' }])

  await clicks([-150, -115], [-200, -150])
  await editor.shiftClick([-124, -80])
  await press('x')
  expect(await editor.find('building=*')).toMatchObject([
    {
      tags: { type: 'multipolygon', building: 'apartments' },
      members: [{ role: 'outer' }, { role: 'outer' }],
    },
  ])
  expect(editor.problems).toEqual([])
})

test('shapes are squared, rounded, straightened and copied, and a line joins itself', async () => {
  const editor = await highStreet()
  const { click, clicks, press, course, get } = editor
  const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1])

  await click([-150, -115])
  await press('q')
  const [a, b, c, d] = await course('w3')
  expect(Math.abs(apart(a, c) - apart(b, d))).toBeLessThan(3)
  expect(Math.abs(apart(a, b) - apart(c, d))).toBeLessThan(3)

  await press('Control+c')
  await press('Control+v')
  await editor.point([0, 90])
  expect(await editor.edits()).toBe(1)
  await click([0, 90])
  const copy = await editor.selected()
  expect((await get(copy)).tags).toEqual({ building: 'apartments' })
  expect(Math.abs(apart(...(await course(copy))) - apart(a, b))).toBeLessThan(3)
  await press('o')
  const radii = (await course(copy)).map((spot) => apart(spot, [0, 90]))
  expect(radii.length).toBeGreaterThan(8)
  expect(Math.max(...radii) - Math.min(...radii)).toBeLessThan(4)
  expect(await course('w3')).toHaveLength(5)

  await click([110, -135])
  await press('s')
  expect((await course('w4')).map(([, y]) => y)).toSatisfy((ys) => ys.every((y) => y === -140))

  await press('2')
  await clicks([100, 50], [220, 50], [220, 120], [160, 120], [160, 52], [160, 52])
  const loop = (await get(await editor.selected())).nodes
  expect([loop.length, loop.at(-1)]).toEqual([6, loop[1]])

  await press('1')
  await click([5, -96])
  await editor.field('Search presets').waitFor()
  expect(await course('w1')).toHaveLength(4)
  expect(await editor.selected()).toMatch(/^n-/)
  expect(editor.problems).toEqual([])
})

const RING = Array.from({ length: 12 }, (_, i) =>
  node(`n${30 + i}`, -150 + 45 * Math.cos((i * Math.PI) / 6), 90 - 45 * Math.sin((i * Math.PI) / 6)),
)

test('the sea is filled, and a roundabout shows its direction', async () => {
  const editor = await highStreet({
    more: [
      ...[node('n20', 100, 400), node('n21', 100, 60), node('n22', 600, 60)],
      { id: 'w20', nodes: ['n20', 'n21', 'n22'], tags: { natural: 'coastline' } },
      ...RING,
      {
        id: 'w30',
        nodes: [...RING, RING[0]].map(({ id }) => id),
        tags: { highway: 'residential', junction: 'roundabout' },
      },
    ],
  })
  await expect.poll(() => editor.colour([180, 130]), PATIENT).toBe('a9d3ec')
  expect(await editor.colour([30, 130])).toBe('f6f4ef')

  const [x, y] = editor.pixel([-205, 35])
  const picture = async () =>
    (await editor.page.screenshot({ clip: { x, y, width: 110, height: 110 } })).toString('hex')
  const withArrows = await picture()
  await editor.colleague({ op: 'setTags', id: 'w30', tags: { junction: null } })
  await expect.poll(async () => (await picture()) === withArrows, PATIENT).toBe(false)
})
