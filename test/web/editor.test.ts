import { readFileSync } from 'node:fs'
import { expect } from 'vitest'
import { parseAddress } from '../../clients/web/address.ts'
import { plain } from '../panorama/spheres.ts'
import { signToken } from '../support/server.ts'
import { openEditor, PATIENT, startEditorServer, visit } from './pages.ts'
import { SECRET, test, view, village } from './village.ts'

const PAPER = 'f6f4ef'

test('ways are combined, dragged, split, put in a relation and reverted from the page', async () => {
  const { server, call, eventually } = await village()
  const editor = await openEditor(server, { view })
  const { page, button, click, press } = editor

  await click([-50, 0])
  await page.keyboard.down('Shift')
  await click([50, 0])
  await page.keyboard.up('Shift')
  await press('c')
  await page.getByRole('radio', { name: 'East Street', exact: true }).check()
  await page.getByRole('dialog').getByRole('button', { name: 'Combine' }).click()
  await eventually('/features/w1', ({ nodes, tags }) => [nodes, tags.name]).toEqual([
    ['n1', 'n2', 'n3'],
    'East Street',
  ])

  await editor.point([0, 0])
  await page.mouse.down()
  await page.mouse.move(...editor.pixel([0, 80]), { steps: 2 })
  await page.mouse.up()
  await eventually('/features/n2', (moved) => Math.round(editor.spotOf(moved)[1])).toBe(80)
  await expect.poll(() => editor.colour([-50, 0]), PATIENT).toBe(PAPER)

  await click([200, 0])
  await press('x')
  expect(await page.locator('.refusal').textContent()).toBe(
    'A line cannot be split at its end. Select a node along it.',
  )
  await press('Delete')
  expect(await page.locator('.toast').textContent()).toContain('press Ctrl+Backspace')
  await press('[')
  await button('Split').click()
  await eventually('', ({ counts }) => counts.ways).toBe(2)

  await button('Add to a relation').click()
  await editor.type('Role', 'street')
  await button('Move down').first().click()
  await page.getByLabel('Members').getByLabel('Role').first().fill('house')
  await press('Enter')
  await eventually('/features?q=type:relation', ({ features }) =>
    features[0]?.members.map(({ role }) => role),
  ).toEqual(['house', 'street'])
  expect((await call('GET', '/features?q=type:relation')).features[0].members[1].ref).toBe('w1')
  for (let step = 0; step < 3; step++) await button('Undo').click()
  await eventually('', ({ counts }) => counts.relations).toBe(0)

  await editor.tab('Issues')
  await page.getByLabel('Combinable lines').getByRole('button', { name: 'Combine' }).click()
  await eventually('', ({ counts }) => counts.ways).toBe(1)
  const misspelling = page.locator('.issue', { hasText: 'resturant' })
  await misspelling.getByRole('button', { name: 'Ignore this issue' }).click()
  await misspelling.waitFor({ state: 'detached' })
  await button('Bring it back').click()
  await misspelling.getByRole('button', { name: 'Fix' }).click()
  await eventually('/features/n5', ({ tags }) => tags.amenity).toBe('restaurant')
  await misspelling.waitFor({ state: 'detached' })

  await editor.tab('Activity')
  await page
    .locator('.event', { hasText: 'tagged Restaurant' })
    .getByRole('button', { name: 'Revert' })
    .click()
  await eventually('/features/n5', ({ tags }) => tags.amenity).toBe('resturant')

  await press('Control+f')
  await editor.type('Search the map', '(amenity')
  expect(await page.getByRole('tabpanel').getByRole('alert').textContent()).toContain('expected ")"')
  await editor.type('Search the map', 'amenity=cafe')
  await page.getByLabel('Results').getByRole('button', { name: '<img src=x onerror=alert(1)>' }).click()
  await expect.poll(() => page.url()).toContain('id=n4')
  expect(editor.problems).toEqual([expect.stringMatching(/^400 .*features/)])
})

const PRESETS = `<presets><item name="Kiosk" type="node">
  <label text="A small &lt;b&gt;shop"/><link href="javascript:alert(1)"/><link href="https://example.org/kiosk"/>
  <key key="shop" value="kiosk"/>
  <text key="addr:housenumber" text="Number" auto_increment="+2"/>
  <combo key="size" text="Size" values="s,l" display_values="Small,Large" editable="false"/>
  <combo key="roof" text="Roof" values="tin,tile" use_last_as_default="true"/>
  <multiselect key="sells" text="Sells" values="news;tea"/>
  <optional text="Extras"><checkgroup columns="2"><check key="lit" text="Lit"/></checkgroup></optional>
  <preset_link preset_name="Bench"/>
</item></presets>`

test('every kind of field writes its tag, and typing survives the edits of others', async () => {
  const { server, call, eventually } = await village()
  await call('POST', '/presets', PRESETS)
  const editor = await openEditor(server, { view })
  const { page, field } = editor
  const addKiosk = async (spot) => {
    await editor.button('Point').click()
    await editor.click(spot)
    await editor.type('Search presets', 'kiosk')
  }

  await addKiosk([-100, 100])
  expect(
    await page
      .getByRole('tabpanel')
      .getByRole('link')
      .evaluateAll((links) => links.map(({ href }) => href)),
  ).toEqual(['https://example.org/kiosk'])
  await editor.type('Number', '7')
  await page.getByLabel('Size').selectOption('Large')
  await editor.type('Roof', 'thatch')
  await field('tea').check()
  await field('news').check()
  await page.getByText('Extras').click()
  await page.getByRole('checkbox', { name: 'Lit' }).click()
  await page.getByRole('checkbox', { name: 'Lit' }).click()
  await editor.type('New key', '__proto__=x')
  await editor.type('Key size', 'format')
  const tags = {
    shop: 'kiosk',
    'addr:housenumber': '7',
    format: 'l',
    roof: 'thatch',
    sells: 'tea;news',
    lit: 'no',
  }
  await eventually('/features?q=shop=kiosk', ({ features }) =>
    Object.entries(features[0].tags).sort(),
  ).toEqual([...Object.entries(tags), ['__proto__', 'x']].sort())

  await addKiosk([100, 100])
  await editor.button('9').click()
  expect(await editor.tags()).toEqual({ shop: 'kiosk', roof: 'thatch', 'addr:housenumber': '9' })

  await editor.click([-100, -100])
  await field('Name').fill('Half a na')
  await call('POST', '/edits', {
    commands: [{ op: 'setTags', id: 'n4', tags: { name: 'Theirs', fee: 'no' } }],
  })
  await field('Value of fee').waitFor()
  await page.keyboard.type('me')
  await editor.click([0, 150])
  await eventually('/features/n4', ({ tags }) => tags).toEqual({
    amenity: 'cafe',
    name: 'Half a name',
    fee: 'no',
  })
  expect(editor.problems).toEqual([])
})

test('an invited viewer on a tablet sees a panorama, has no editing tools, and sees it removed', async () => {
  const { server, token } = await village({ secret: SECRET })
  const host = await openEditor(server, { view, token })
  expect(host.page.url()).not.toContain(token)
  await host.tab('Photos')
  await host.page.getByLabel('Place at the centre').check()
  const buffer = await plain(512, 256, '#00c000').png().toBuffer()
  await host.field('Panorama files').setInputFiles({ name: 'sphere.png', mimeType: 'image/png', buffer })
  await host.page.locator('img.thumbnail').waitFor()
  await host.button('Invite').click()
  await host.page.getByLabel('Access').selectOption('Can only view')
  await host.type('Their name', 'Guest')
  const link = await host.field('Link').inputValue()

  const invitation = { view, token: new URLSearchParams(new URL(link).hash).get('token') }
  const guest = await openEditor(server, invitation, {
    viewport: { width: 600, height: 800 },
    hasTouch: true,
  })
  const { page } = guest
  await page.touchscreen.tap(...guest.pixel([-100, 12]))
  expect(await guest.title()).toBe('West Street')
  await guest.press('Control+Backspace')
  expect(
    await page
      .getByRole('button', { name: /^(Point|Delete|Undo|Invite|Change preset|Add to a relation)$/ })
      .count(),
  ).toBe(0)
  expect(await guest.field('Value of name').isEditable()).toBe(false)
  expect(await guest.field('Name').isDisabled()).toBe(true)

  // The street's end lies under the marker.
  await guest.button('Deselect').click()
  await expect.poll(() => guest.marked([-100, 0]), PATIENT).toBe(false)
  await expect.poll(() => guest.marked([0, -6]), PATIENT).toBe(true)
  await page.touchscreen.tap(...guest.pixel([0, 0]))
  await expect.poll(() => guest.colour([100, 120]), PATIENT).toMatch(/^0.[bc].0.$/)
  const [viewer, map] = await Promise.all(['.viewer', '.map'].map((part) => page.locator(part).boundingBox()))
  await expect.poll(() => parseAddress(new URL(page.url()).hash).view.lat, PATIENT).toBeLessThan(view.lat)
  const { view: panned } = parseAddress(new URL(page.url()).hash)
  const markerY = -guest.spotOf(panned)[1]
  expect(await guest.marked([0, markerY])).toBe(true)
  expect(map.y + map.height / 2 + markerY).toBeLessThan(viewer.y)

  await guest.tab('Photos')
  await page.locator('img.thumbnail').waitFor()
  expect(await guest.button('Remove the panorama').count()).toBe(0)
  await host.press('Escape')
  await host.button('Remove the panorama').click()
  await host.button('Remove').click()
  for (const one of [host, guest]) await one.page.getByText('No panoramas yet.').waitFor()
  await expect.poll(() => guest.marked([0, markerY]), PATIENT).toBe(false)
  expect([...host.problems, ...guest.problems]).toEqual([])
})

test('a dropped file becomes a workspace, which is exported, drawn in by keyboard and opened with no server', async () => {
  const server = await startEditorServer({ secret: SECRET })
  const { page } = await visit(server.url)
  await page.getByLabel('Invitation link or token').fill(await signToken(SECRET))
  await page.keyboard.press('Enter')
  await page.getByText('There is no workspace yet.').waitFor()
  const drop = async (text) => {
    await page.evaluate((text) => {
      const dataTransfer = new DataTransfer()
      dataTransfer.items.add(new File([text], 'Zürich Nord.osm'))
      document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true, cancelable: true }))
    }, text)
    await page.getByRole('button', { name: 'Create' }).click()
  }

  await drop('<osm version="0.6"><node id="1" lat="95" lon="8"/></osm>')
  expect(await page.getByRole('alert').textContent()).toMatch(/lat/)
  await page.keyboard.press('Escape')
  await drop('<osm version="0.6"><node id="1" lat="47.4" lon="8.5"><tag k="name" v="Uto"/></node></osm>')
  await expect
    .poll(() => page.url(), PATIENT)
    .toContain('#workspace=Zurich-Nord&map=18.00/47.4000000/8.5000000')
  await page.getByRole('button', { name: 'Export' }).click()
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('link', { name: 'GeoJSON' }).click(),
  ])
  expect(JSON.parse(readFileSync(await download.path(), 'utf8')).features).toMatchObject([
    { properties: { name: 'Uto' } },
  ])

  await page.keyboard.press('Escape')
  await page.locator('.map canvas').focus()
  for (const key of ['2', 'Space', 'ArrowRight', 'ArrowRight', 'Space', 'Enter'])
    await page.keyboard.press(key)
  await expect.poll(() => page.url(), PATIENT).toContain('&id=w-')
  await page.evaluate(() => navigator.serviceWorker.ready)
  await server.stop()
  await page.getByText(/^Offline/).waitFor()
  await page.reload()
  await page.getByText(/^Offline/).waitFor()
  await page.getByRole('heading', { name: 'Line' }).waitFor()
  await page.keyboard.press(']')
  await page.getByRole('heading', { name: 'Uto' }).waitFor()
})

test('the light client follows a box and makes an edit', async () => {
  const { server, call, eventually } = await village()
  const { page, problems } = await visit(
    `${server.url}/examples/light-client.html#bbox=3.999,47.999,4.001,48.001`,
  )
  await page.getByText('7 objects').waitFor()
  await page.locator('canvas').click({ position: { x: 200, y: 150 } })
  await page.getByText('8 objects, 0 unsaved').waitFor()
  await eventually('/features?q=amenity=bench', ({ features }) => features).toMatchObject([
    { lat: expect.closeTo(48.0005, 5), lon: expect.closeTo(3.9995, 5) },
  ])
  await call('POST', '/edits', { commands: [{ op: 'delete', id: 'n4' }] })
  await page.getByText('7 objects').waitFor()

  // With no box given it follows the village, and not all the land up to a far-off node.
  await call('POST', '/edits', { commands: [{ op: 'createNode', lat: 50, lon: 9 }] })
  await page.goto(`${server.url}/examples/light-client.html`)
  await page.getByText('7 objects').waitFor()
  expect(problems).toEqual([])
})
