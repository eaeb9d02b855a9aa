import { readFileSync } from 'node:fs'
import { expect } from 'vitest'
import { PLAIN_HOST } from '../support/browser.ts'
import { signToken } from '../support/server.ts'
import { newProfile, openEditor, PATIENT, visit } from './pages.ts'
import { SECRET, setTags, test, view, village, withResolvers } from './village.ts'

const tokenFor = (name, more) => signToken(SECRET, { name, role: 'editor', ...more })
const says = (editor, words) => expect.poll(editor.status, PATIENT).toBe(words)

/** Cuts one tab off, and leaves the others of its profile online. */
async function cutOff({ page }) {
  await page.evaluate(() => {
    globalThis.WebSocket.prototype.send = () => undefined
  })
}

async function download({ page }) {
  const [file] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('button', { name: 'Download as osmChange' }).click(),
  ])
  return readFileSync(await file.path(), 'utf8')
}

test('edits that a closed tab or another name left behind are counted, and sent or offered', async () => {
  const { server, call, eventually } = await village({ secret: SECRET })
  const profile = await newProfile()
  const open = async (name, more) =>
    openEditor(server, { view, selection: ['w1'], token: await tokenFor(name, more) }, { profile })
  const leave = async (editor, tag) => {
    await cutOff(editor)
    await editor.type('New key', tag)
    await says(editor, 'Saving…')
    // Reading waits for the writes before it.
    await editor.page.evaluate(
      () =>
        new Promise((done) => {
          indexedDB.open('wayloom').onsuccess = ({ target: { result: db } }) => {
            db.transaction([...db.objectStoreNames]).oncomplete = done
          }
        }),
    )
    await editor.page.close()
  }

  const [first, second] = [await open('Zoë'), await open('Zoë')]
  await leave(first, 'lit=yes')
  await eventually('/features/w1', ({ tags }) => tags.lit).toBe('yes')
  await leave(second, 'surface=sett')

  const viewer = await open('Zoë', { role: 'viewer' })
  await says(viewer, '1 edit not sent')
  await viewer.button('Review').click()
  expect(await viewer.button('Send as mine').count()).toBe(0)
  const osc = await download(viewer)
  await viewer.page.close()

  const renamed = await open('zoë')
  await says(renamed, '1 edit not sent')
  expect((await call('GET', '/features/w1')).tags.surface).toBeUndefined()
  await renamed.button('Review').click()
  await renamed.page.getByText('1 edit made as Zoë is only in this browser.').waitFor()
  await renamed.button('Send as mine').click()
  await says(renamed, 'Saved')
  expect((await call('GET', '/events')).events).toMatchObject([
    { actor: 'Zoë' },
    { actor: 'zoë', commands: [{ tags: { surface: 'sett' } }] },
  ])

  // The file does the same.
  await call('POST', '/revert', { seq: 2 })
  await call('POST', '/changes', osc)
  expect((await call('GET', '/features/w1')).tags).toMatchObject({ surface: 'sett', lit: 'yes' })
})

test('over plain HTTP, offline edits outlive the page, and every notice of their return is kept', async () => {
  const { server, edit, eventually } = await village({ secret: SECRET })
  const profile = await newProfile()
  const plain = { url: server.url.replace('127.0.0.1', PLAIN_HOST) }
  const address = { view, selection: ['w1'], token: await tokenFor('cy') }
  const before = await openEditor(plain, address, { profile })
  expect(
    await before.page.evaluate(() => [isSecureContext, 'serviceWorker' in navigator, 'locks' in navigator]),
  ).toEqual([false, false, false])
  await profile.setOffline(true)
  const keys = ['a', 'b', 'c', 'd', 'e']
  for (const key of keys) await before.type('New key', `${key}=mine`)
  await says(before, 'Offline, 5 edits waiting')
  await before.page.getByTitle('All workspaces').click()
  await before.page.getByText('The list of workspaces needs the server').waitFor()
  await before.field('Save status').click()
  await before.page.getByText('Keep this page open').waitFor()
  expect(await download(before)).toContain('<tag k="e" v="mine"/>')
  await before.page.close()

  await edit(setTags('w1', Object.fromEntries(keys.map((key) => [key, 'theirs']))))
  await profile.setOffline(false)
  const after = await openEditor(plain, { view }, { profile })
  await eventually('/features/w1', ({ tags }) => keys.map((key) => tags[key])).toEqual(keys.map(() => 'mine'))
  await after.button('Notices, 5 unread').waitFor()
  await after.page.reload()
  await after.button('Notices, 5 unread').click()
  expect(await after.page.getByRole('dialog').getByRole('button', { name: 'Restore' }).count()).toBe(5)
  await after.press('Escape')
  await after.button('Notices').waitFor()
  expect([await after.status(), await after.page.locator('.notice').count(), after.problems]).toEqual([
    'Saved',
    0,
    [],
  ])

  // The light client keeps telling of a refusal.
  const viewer = await tokenFor('vi', { role: 'viewer' })
  const { page } = await visit(
    `${server.url}/examples/light-client.html#bbox=3.999,47.999,4.001,48.001&token=${viewer}`,
  )
  await page.getByText('7 objects').waitFor()
  await page.locator('canvas').click()
  await page.getByText('1 refused').waitFor()
  await edit({ op: 'delete', id: 'n4' })
  await page.getByText(/^6 objects, 0 unsaved, 1 refused: /).waitFor()
})

test('a sign-in is asked for, kept from other links, renewed and ended', async () => {
  const { server, eventually } = await village({ secret: SECRET })
  const profile = await newProfile()
  const { page } = await visit(server.url, { profile })
  const button = (name) => page.getByRole('button', { name, exact: true })
  const paste = async (text) => {
    await page.getByLabel('Invitation link or token').fill(text)
    await page.keyboard.press('Enter')
  }
  await page.getByText('wayloom token YOUR-NAME --role admin').waitFor()
  await paste('✓ nonsense')
  await page.getByText('That is not a link or a token of this server').waitFor()
  await paste(`✓ Token: ${await tokenFor('cy')} ✓ enjoy`)
  await button('cy').waitFor()

  // An expired link changes nothing, whether it is pasted over the page or opened anew.
  const expired = `${server.url}/#workspace=village&token=${await tokenFor('old', { expires: Date.now() - 5000 })}`
  await page.goto(expired)
  await page.getByText('That link has expired. Ask for a new one.').waitFor()
  const other = (await visit(expired, { profile })).page
  await other.getByText('You are signed in as cy.').waitFor()
  await other.goto(`${server.url}/#workspace=&token=${await tokenFor('bo')}`)
  await other.getByText('This tab is signed in as bo. New tabs open as cy').waitFor()

  // The sign-in ends under an open page, whose edit waits for the new link.
  await page.goto(`${server.url}/#workspace=village&id=w1`)
  await page.getByLabel('New key').waitFor()
  const secret = `${SECRET}, changed`
  await server.restart({ secret })
  await button('Sign in again').waitFor()
  await page.getByLabel('New key').fill('lit=yes')
  await page.keyboard.press('Enter')
  await page.getByText('Signed out, 1 edit waiting').waitFor()
  await button('Sign in again').click()
  await paste(expired)
  await page.getByRole('dialog').getByRole('alert').waitFor()
  await page.reload()
  await page.getByText('1 edit made as cy is only in this browser').waitFor()
  await server.restart({ secret: SECRET })
  await paste(`${server.url}/#token=${await tokenFor('cy', { expires: Date.now() + 9e6 })}`)
  await eventually('/features/w1', ({ tags }) => tags.lit).toBe('yes')

  await button('cy').click()
  await button('Sign out').click()
  for (const tab of [page, other]) await tab.getByText('You need an invitation').waitFor()
  expect(
    await other.evaluate(() => JSON.stringify([{ ...localStorage }, { ...sessionStorage }])),
  ).not.toContain('eyJ')
})

test('a cancelled workspace is not made, one can be deleted, and the top bar fits a phone', async () => {
  const { server, token } = await village({ secret: SECRET })
  const names = async () =>
    (
      await server.request('GET', '/v1/workspaces', undefined, { authorization: `Bearer ${token}` })
    ).body.workspaces.map(({ name }) => name)
  const { page, button, field } = await openEditor(
    server,
    { view, token: await tokenFor('A name that is rather long (invited by someone)', { role: 'admin' }) },
    { viewport: { width: 390, height: 700 }, hasTouch: true },
  )
  const edges = await page
    .locator('.top-bar :is(a, button):visible')
    .evaluateAll((all) => all.map((one) => one.getBoundingClientRect().right))
  expect(Math.max(...edges)).toBeLessThanOrEqual(390)

  await page.getByTitle('All workspaces').click()
  const [made, cancelled] = [withResolvers(), withResolvers()]
  await page.route(/\/workspaces\/second(\?.*)?$/, async (request) => {
    const response = await request.fetch()
    made.resolve()
    await cancelled.promise
    await request.fulfill({ response })
  })
  await button('New workspace').click()
  await field('Name').fill('second')
  await button('Create').click()
  await made.promise
  await button('Cancel').click()
  await page.getByRole('dialog').waitFor({ state: 'detached' })
  cancelled.resolve()
  await expect.poll(names, PATIENT).toEqual(['village'])

  await button('Delete village').click()
  await field('Type its name to confirm').fill('vilage')
  await button('Delete for good').click()
  await page.getByText('That is not its name').waitFor()
  await field('Type its name to confirm').fill('village')
  await button('Delete for good').click()
  await page.getByText('There is no workspace yet.').waitFor()
  expect(await names()).toEqual([])
})
