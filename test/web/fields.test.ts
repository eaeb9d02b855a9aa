import { expect } from 'vitest'
import { openEditor, PATIENT } from './pages.ts'
import { node, setTags, test, view, village, withResolvers } from './village.ts'

const [WEST, EAST, CAFE] = [
  [-100, 0],
  [100, 0],
  [-100, -100],
]
const route = (id, name, refs) => ({
  id,
  members: refs.map((ref) => ({ ref, role: '' })),
  tags: { type: 'route', route: 'bus', name },
})
const ROUTES = [
  route('r1', 'Line 1', ['w1', 'w2', 'n4', 'n5']),
  node('n9', 90_000, 0, { highway: 'bus_stop' }),
  route('r2', 'Faraway Express', ['n9']),
]

const focusOf = (page) =>
  page.evaluate(() => {
    const { value, selectionStart, selectionEnd } = document.activeElement
    return [value, selectionStart, selectionEnd]
  })

test('a field knows when it was entered, and saves only what was typed into it', async () => {
  const { server, call, edit, eventually } = await village()
  const editor = await openEditor(server, { view, user: 'Ada' })
  const { page, field, button, press } = editor
  const shows = (name, value) => expect.poll(() => field(name).inputValue(), PATIENT).toBe(value)

  // Someone else's name arrives while Ada types hers.
  await editor.click(WEST)
  await field('Name').fill('Ada Stret')
  await press('ArrowLeft')
  await edit(setTags('w1', { name: 'Their Street' }))
  await shows('Value of name', 'Their Street')
  expect(await focusOf(page)).toEqual(['Ada Stret', 8, 8])
  expect(await editor.status()).toBe('Typing…')
  await page.keyboard.type('e\n')
  expect(await page.locator('.notice p').textContent()).toContain(
    'name=Their Street on “Ada Street” was replaced',
  )

  // By the time that Restore is clicked, there is a newer name.
  await edit(setTags('w1', { name: 'Newest Street' }))
  await shows('Name', 'Newest Street')
  await button('Restore').click()
  expect(await page.getByRole('dialog').textContent()).toContain(
    'name is “Newest Street”, and would become “Their Street”',
  )
  await button('Cancel').click()
  expect((await call('GET', '/features/w1')).tags.name).toBe('Newest Street')
  await button('Restore').click()
  await button('Replace').click()
  await shows('Name', 'Their Street')

  // An untouched field follows the map, and keeps its selection.
  await field('Name').selectText()
  await edit(setTags('w1', { name: 'West Street' }))
  await expect.poll(() => focusOf(page), PATIENT).toEqual(['West Street', 0, 11])
  await page.keyboard.type('Cancelled')
  await press('Escape')
  await shows('Name', 'West Street')

  // The preset changes under a half-typed speed limit, which then outlives a reload.
  await field('Speed limit').click()
  await page.keyboard.type('1')
  await edit(setTags('w1', { highway: 'living_street' }))
  await shows('Value of highway', 'living_street')
  await page.keyboard.type('5\n')
  const tags = { highway: 'living_street', name: 'West Street', maxspeed: '15' }
  await eventually('/features/w1', ({ tags }) => tags).toEqual(tags)
  await page.keyboard.type('0')
  await shows('Speed limit', '150')
  await press('Escape')
  await field('Name').fill('West Ave')
  await page.reload()
  await expect.poll(() => focusOf(page), PATIENT).toEqual(['West Ave', 8, 8])
  expect((await call('GET', '/features/w1')).tags).toEqual(tags)

  // The road goes while she is still typing.
  await page.keyboard.type('nue')
  await edit({ op: 'delete', id: 'w1' })
  expect(await page.locator('.notice p').textContent()).toContain(
    '“West Avenue” as Name of “West Street”. The object has been deleted',
  )
  const { events } = await call('GET', '/events')
  expect(events.filter(({ actor }) => actor === 'Ada').map(({ commands }) => commands[0].tags)).toEqual([
    { name: 'Ada Street' },
    { name: 'Their Street' },
    { maxspeed: '15' },
  ])
  expect(editor.problems).toEqual([])
})

test('rows keep the focus and their place, and a double click is one click', async () => {
  const { server, call, edit, eventually } = await village({}, ROUTES)
  const editor = await openEditor(server, { view, selection: ['r1'], user: 'Ada' })
  const { page, field, button } = editor
  const members = () =>
    eventually('/features/r1', ({ members }) => members.map(({ ref, role }) => `${ref} ${role}`.trim()))
  const roles = page.getByLabel('Members').getByLabel('Role')

  await roles.nth(2).click()
  await page.keyboard.type('stop')
  await roles.nth(3).click()
  await page.keyboard.type('plat')
  await page.mouse.move(0, 0)
  await edit(
    { op: 'removeMember', relation: 'r1', ref: 'n5' },
    { op: 'addMember', relation: 'r1', ref: 'n5', index: 0 },
  )
  await expect.poll(() => roles.first().inputValue(), PATIENT).toBe('plat')
  await page.keyboard.type('form\n')
  await members().toEqual(['n5 platform', 'w1', 'w2', 'n4 stop'])
  await page.keyboard.type('_exit')
  await edit(
    { op: 'removeMember', relation: 'r1', ref: 'n5' },
    { op: 'addMember', relation: 'r1', ref: 'n5', role: 'theirs', index: 0 },
  )
  await page.getByText('Enter saves yours over that').waitFor()
  await editor.press('Enter')
  expect(await page.locator('.notice p').textContent()).toMatch(/gave way to yours.*theirs/)
  await page.locator('.notice').getByRole('button', { name: 'Close' }).click()
  await button('Remove from the relation').first().dblclick()
  await members().toEqual(['w1', 'w2', 'n4 stop'])

  // Several ways show their relations, and go into one that is out of view.
  await editor.click(WEST)
  await page.keyboard.down('Shift')
  await editor.click(EAST)
  await page.keyboard.up('Shift')
  expect(await field('Relations').textContent()).toMatch(/Line 1.*2 of 2/)
  await button('Add to a relation').click()
  await field('Find one out of view').fill('faraway')
  await page.getByRole('option', { name: 'Faraway Express' }).waitFor({ state: 'attached' })
  await page.getByRole('dialog').getByRole('button', { name: 'Add' }).click()
  await eventually('/features/r2', ({ members }) => members.map(({ ref }) => ref)).toEqual(['n9', 'w1', 'w2'])

  // Pasted lines become tags, and a key that is there is asked about.
  await editor.click(CAFE)
  const paste = (text) =>
    field('New key').evaluate((input, text) => {
      const clipboardData = new DataTransfer()
      clipboardData.setData('text/plain', text)
      input.dispatchEvent(new ClipboardEvent('paste', { clipboardData, bubbles: true, cancelable: true }))
    }, text)
  await paste('fee=no\nnonsense')
  await page.getByText('Line 2 is not of the form key=value').waitFor()
  await paste('fee=no\r\n\r\nnote = a=b\r\nlevel\t1\r\n')
  await button('Remove fee').dblclick()
  await editor.type('New key', 'amenity=bar')
  expect(await page.getByRole('dialog').textContent()).toContain('amenity is “cafe”, and would become “bar”')
  await button('Cancel').click()
  await editor.press('Escape')
  await eventually('/features/n4', ({ tags: { name, ...rest } }) => rest).toEqual({
    amenity: 'cafe',
    note: 'a=b',
    level: '1',
  })

  // The feed holds still under the pointer.
  await editor.tab('Activity')
  const revert = button('Revert').first()
  await revert.hover()
  const { x, y } = await revert.boundingBox()
  await edit(setTags('w2', { lit: 'yes' }))
  await button('Show 1 newer').waitFor()
  await page.mouse.dblclick(x + 9, y + 9)
  await page.getByText('Reverted.').waitFor()
  expect([
    (await call('GET', '/features/n4')).tags.fee,
    (await call('GET', '/features/w2')).tags.lit,
  ]).toEqual(['no', 'yes'])
  const { events } = await call('GET', '/events')
  expect(events.filter(({ commands }) => commands[0].op === 'patch')).toHaveLength(1)
  expect(events.flatMap(({ commands }) => commands).filter(({ op }) => op === 'transform')).toEqual([])
  expect(editor.problems).toEqual([])
})

test("a colleague's removal moves no other row under the pointer", async () => {
  const { server, edit, eventually } = await village({}, ROUTES)
  const { page, button, field } = await openEditor(server, { view, selection: ['r1'], user: 'Ada' })
  const clickDespite = async (target, command) => {
    await target.hover()
    await edit(command)
    await page.locator('#panel-Object [inert]').waitFor()
    await page.mouse.down()
    await page.mouse.up()
    await page.locator('#panel-Object [inert]').waitFor({ state: 'detached' })
  }
  const third = field('Members').getByLabel('Remove from the relation').nth(2)
  await clickDespite(third, { op: 'removeMember', relation: 'r1', ref: 'w1' })
  await eventually('/features/r1', ({ members }) => members.map(({ ref }) => ref)).toEqual(['w2', 'n5'])
  await edit(setTags('r1', { a: '1', b: '2', c: '3' }))
  await clickDespite(button('Remove b'), setTags('r1', { a: null }))
  await eventually('/features/r1', ({ tags: { a, b, c } }) => [a, b, c]).toEqual([undefined, undefined, '3'])
})

test('an outdated fix overwrites nothing, and lists say what became of things', async () => {
  const { server, call, edit, eventually } = await village({}, [node('n6', 100, 100, { amenity: 'pharmcy' })])
  const editor = await openEditor(server, { view })
  const { page, button } = editor
  const issues = editor.field('Issues').last().locator('.issue')

  await editor.tab('Issues')
  await page.getByRole('button', { name: 'Ignore this issue' }).first().dblclick()
  await eventually(
    '/issues?dismissed=true',
    ({ issues }) => issues.filter((one) => one.dismissedBy).length,
  ).toBe(1)
  await button('Show ignored').click()
  await button('Stop ignoring').click()
  await eventually(
    '/issues?dismissed=true',
    ({ issues }) => issues.filter((one) => one.dismissedBy).length,
  ).toBe(0)

  // Offline the issue stays listed, though the value has been put right in another way.
  const misspelling = issues.filter({ hasText: 'resturant' })
  await page.mouse.move(...editor.pixel([0, 150]))
  await misspelling.waitFor()
  await page.context().setOffline(true)
  await page.route('**/issues?*', (request) => request.abort())
  await editor.click([100, -100])
  await editor.type('Value of amenity', 'pub')
  await page.locator('.own-issues').getByRole('button', { name: 'Fix' }).click()
  expect(await page.getByRole('dialog').textContent()).toContain(
    'amenity is “pub”, and would become “restaurant”',
  )
  await button('Cancel').click()
  await page.unrouteAll()
  await page.context().setOffline(false)
  await eventually('/features/n5', ({ tags }) => tags.amenity).toBe('pub')

  // Online, someone else is quicker than the click.
  await editor.click([100, 100])
  await page.route('**/issues?minSeq*', async (request) => {
    await edit(setTags('n6', { amenity: 'clinic' }))
    await eventually('/issues', ({ issues }) =>
      issues.some(({ message }) => message.includes('pharmcy')),
    ).toBe(false)
    await request.continue()
  })
  await expect.poll(editor.status, PATIENT).toBe('Saved')
  await button('Fix').click()
  await page.getByText('so the fix was left out').waitFor()
  expect((await call('GET', '/features/n6')).tags.amenity).toBe('clinic')

  // A notice names the object and the reason, and not an id and a code.
  await editor.type('New key', 'fee=no')
  await expect.poll(editor.status, PATIENT).toBe('Saved')
  await page.context().setOffline(true)
  await expect.poll(editor.status, PATIENT).toBe('Offline')
  await button('Undo').click()
  await edit(setTags('n6', { fee: 'yes', name: 'Ward' }))
  await page.context().setOffline(false)
  await page
    .getByText('The change to fee on “Ward” was left out to spare later work: it has been changed since.')
    .waitFor()

  const { promise: slow, resolve: answer } = withResolvers()
  await page.route('**/features?*', (request) => slow.then(() => request.continue()))
  await editor.tab('Search')
  await editor.type('Search the map', 'amenity=cafe')
  await page.getByText('Searching…').waitFor()
  answer()
  await page.getByText('1 result').waitFor()

  await editor.tab('Photos')
  const file = (name) => ({ name, mimeType: 'image/jpeg', buffer: Buffer.from(name) })
  await editor.field('Panorama files').setInputFiles([file('one.jpg'), file('two.jpg')])
  await page.getByText('2 of 2 photos could not be uploaded').waitFor()
  expect(await editor.field('Uploads').getByRole('listitem').allTextContents()).toEqual([
    expect.stringMatching(/^one\.jpg\S/),
    expect.stringMatching(/^two\.jpg\S/),
  ])
})
