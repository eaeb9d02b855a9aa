import { expect } from 'vitest'
import { parseAddress } from '../../clients/web/address.ts'
import { highStreet, place, test } from './high-street.ts'
import { PATIENT } from './pages.ts'

const viewOf = (page) => parseAddress(new URL(page.url()).hash).view

test('typing is never taken for commands, and keys work on any layout', async () => {
  const editor = await highStreet()
  const { page, click, clicks, press, field, edits, tool } = editor

  await click([-40, 0])
  await editor.tab('Search')
  await page.keyboard.type('avenue')
  expect(await field('Search the map').inputValue()).toBe('avenue')
  await editor.tab('Activity')
  await page.keyboard.type('v')
  await editor.told().toContain('click it first')
  // Even with the map in focus, a word is not a row of commands.
  await click([-160, 0])
  await page.keyboard.type('park avenue')
  expect([await edits(), await tool()]).toEqual([0, 'select'])

  await click([-150, -115])
  await press('3')
  await clicks([-50, 60], [50, 60], [50, 120])
  await press('Enter')
  await page.keyboard.type('park')
  expect([await field('Search presets').inputValue(), await tool()]).toEqual(['park', 'select'])
  await editor.type('Search presets', 'building')
  const building = await editor.selected()
  await press('3')
  await expect.poll(tool).toBe('area')
  expect((await editor.get(building)).tags).toEqual({ building: 'yes' })
  await press('Escape')

  const cyrillicUndo = { key: 'я', code: 'KeyZ', ctrlKey: true, bubbles: true }
  await page.locator('.map canvas').dispatchEvent('keydown', cyrillicUndo)
  await editor.told().toBe('Undo changed area, building of “Area”.')

  await click([-150, -115])
  await press('Shift+Equal')
  await expect.poll(() => viewOf(page).zoom, PATIENT).toBe(19)
  expect(await edits()).toBe(3)
  expect(editor.problems).toEqual([])
})

test('undo and redo take back the last thing done, and say what it was', async () => {
  const editor = await highStreet()
  const { page, click, clicks, press, edits, tool, told } = editor

  // A discarded drawing comes back by undo, and outlives a reload.
  await press('2')
  await clicks([-40, 1], [-40, 60], [40, 60], [40, 120])
  await press('Backspace')
  await told().toContain('discarded')
  await press('Control+z')
  await expect.poll(tool).toBe('line')
  await page.reload()
  await editor.button('Finish').waitFor()
  for (const key of ['Control+z', 'Control+z', 'Control+y', 'Enter']) await press(key)
  const line = await editor.selected()
  expect(await editor.course(line)).toEqual([
    [-40, 0],
    [-40, 60],
    [40, 60],
  ])
  expect(await editor.course('w1')).toContainEqual([-40, 0])
  await press('Control+z')
  await told().toBe('Undo removed “Line”.')
  await click([0, -100])
  await editor.type('Name', 'Bobbin')
  await click([0, 150])
  await click([-40, 0])
  await press('v')
  await press('Control+z')
  await told().toBe('Undo reversed “High Street”.')

  // Redo while drawing, and undo during a move, leave saved edits alone.
  await press('2')
  await click([100, 100])
  await press('Control+Shift+z')
  await press('Escape')
  await click([-150, -115])
  await press('m')
  await editor.point([-100, -60])
  await press('Control+z')
  await expect.poll(tool).toBe('select')
  expect(await edits()).toBe(5)

  await press('Control+z')
  await expect.poll(tool).toBe('line')
  await press('Control+z')
  await press('Control+z')
  for (let i = 0; i < 9; i++) await press('ArrowRight')
  await press('Control+z')
  await told().toBe('Undo changed name of “Café Zoë - Terrasse”, out of view.')
  await editor.button('Show').click()
  await press('Control+y')
  await told().toBe('Redo changed name of “Bobbin”.')
  expect(editor.problems).toEqual([])
})

test('on a tablet a pan pans, handles drag, small outlines keep their corners and snapping can be off', async () => {
  const editor = await highStreet({ hasTouch: true })
  const { page, button, edits, course } = editor
  const touch = await page.context().newCDPSession(page)
  const finger = (type, spot) => {
    const [x, y] = spot ? editor.pixel(spot) : []
    return touch.send('Input.dispatchTouchEvent', { type, touchPoints: spot ? [{ x, y }] : [] })
  }
  const swipe = async (from, to) => {
    await finger('touchStart', from)
    for (const share of [0.5, 1])
      await finger(
        'touchMove',
        from.map((part, i) => part + (to[i] - part) * share),
      )
    await finger('touchEnd')
  }
  const taps = async (...spots) => {
    for (const spot of spots) await page.touchscreen.tap(...editor.pixel(spot))
  }

  await button('Area').tap()
  await taps([0, 80], [14, 80])
  await button('Finish').tap()
  await editor.told().toBe('An area needs three corners.')
  await taps([14, 94], [0, 94])
  await button('Finish').tap()
  expect(await course(await editor.selected())).toEqual([
    [0, 80],
    [14, 80],
    [14, 94],
    [0, 94],
    [0, 80],
  ])

  await button('Snapping').tap()
  await button('Line').tap()
  await taps([-100, 12], [-100, 80])
  await button('Finish').tap()
  expect(await course(await editor.selected())).toEqual([
    [-100, 12],
    [-100, 80],
  ])

  await taps([110, -135])
  await swipe([110, -135], [110, -90])
  expect((await course('w4'))[1]).toEqual([110, -90])

  await taps([60, 0])
  await swipe([20, 14], [140, 0])
  await expect.poll(() => viewOf(page).lon, PATIENT).toBeLessThan(4)
  expect(await edits()).toBe(3)
  expect(editor.problems).toEqual([])
})

test('a side road is joined where it was begun, whatever a colleague does to the road meanwhile', async () => {
  const editor = await highStreet()
  const { press, click, course, colleague, get } = editor
  const sideRoad = async (x, y, ...commands) => {
    await press('2')
    await click([x, y + 1])
    await colleague(...commands)
    await click([x, 120])
    await press('Enter')
    const id = await editor.selected()
    const { parents } = await get((await get(id)).nodes[0])
    return course(parents.find((parent) => parent !== id))
  }

  expect(await sideRoad(-160, 0, { op: 'splitWay', way: 'w1', at: 'n2' })).toEqual([
    [-220, 0],
    [-160, 0],
    [-100, 0],
  ])
  expect(await sideRoad(190, 0, { op: 'combineWays', ways: ['w1', 'w2'] })).toEqual(
    [-100, 20, 140, 190, 240].map((x) => [x, 0]),
  )
  const moves = [
    ['n2', -100],
    ['n3', 20],
  ].map(([id, x]) => ({ op: 'moveNode', id, ...place(x, 40) }))
  expect((await sideRoad(-40, 0, ...moves)).slice(0, 3)).toEqual([
    [-100, 40],
    [-40, 40],
    [20, 40],
  ])

  // A node that both drag: the later stands, with a notice.
  await click([80, 20])
  await editor.point([20, 40])
  await editor.page.mouse.down()
  await editor.point([40, 70])
  await colleague({ op: 'moveNode', id: 'n3', ...place(20, -30) })
  await editor.page.mouse.up()
  await editor.page
    .getByText(/gave way to yours/)
    .first()
    .waitFor()
  expect(editor.problems).toEqual([])
})
