import { expect } from 'vitest'
import { formatAddress } from '../../clients/web/address.ts'
import { freePorts } from '../support/nats.ts'
import { signToken } from '../support/server.ts'
import { startProvider } from '../team/provider.ts'
import { openEditor, PATIENT, visit } from './pages.ts'
import { node, SECRET, setTags, test, view, village } from './village.ts'

const HOSTILE = '<img src=x onerror=alert(1)>'
const TALL = { viewport: { width: 1000, height: 760 } }

/** Calls the village's routes as someone else. */
const by = (server, user) => async (path, body) =>
  (await server.request('POST', `/v1/workspaces/village${path}?user=${user}`, body)).body
const shown = (locator) => expect.poll(() => locator.allTextContents(), PATIENT)

test('a lead reads who changed what, then approves, reverts and asks, and the answer comes live', async () => {
  const { server, call, eventually } = await village()
  const [bo, cy] = [by(server, 'bo'), by(server, 'cy')]
  const { lat, lon } = node('n3', 200, 100)
  await bo('/edits', { commands: [setTags('w1', { name: 'Mill Lane' })] })
  await cy('/edits', { commands: [setTags('n5', { amenity: 'restaurant' })] })
  await bo('/edits', { commands: [setTags('w1', { lit: HOSTILE })] })
  await bo('/edits', { commands: [{ op: 'moveNode', id: 'n3', lat, lon }] })
  const editor = await openEditor(server, { workspace: 'village', view, user: 'ada' }, TALL)
  const { page, button, tab, marked } = editor
  const dialog = page.getByRole('dialog')

  await tab('Activity')
  await shown(page.locator('.run > header .words')).toEqual([
    expect.stringMatching(/^bo3 edits/),
    expect.stringMatching(/^cy1 edit/),
  ])
  await shown(page.locator('.run:first-child dl > div')).toEqual([
    `lit${HOSTILE}`,
    'nameWest Street → Mill Lane',
  ])
  expect(await marked([200, 0])).toBe(false)
  await page.getByRole('button', { name: /^bo moved/ }).click()
  await expect
    .poll(async () => [await marked([200, 0]), await marked([100, 50])], PATIENT)
    .toEqual([true, true])
  await page.locator('.event', { hasText: HOSTILE }).getByRole('button', { name: 'Revert' }).click()
  await shown(page.locator('.event.reverted ins')).toEqual([HOSTILE])
  await editor.type('Person', 'cy')
  await shown(page.locator('.event .entry bdi')).toEqual(['cy tagged Restaurant'])

  await editor.click([-100, 0])
  await button('History').click()
  await shown(page.locator('.event dt')).toEqual(['lit', 'lit', 'name'])

  await tab('Review')
  await editor.type('Person', 'bo')
  await shown(page.locator('.step h2')).toEqual(['a point of East Street'])
  await button('Revert').click()
  await dialog.getByRole('button', { name: 'Revert' }).click()
  await shown(page.locator('.step dl > div')).toEqual(['nameWest Street → Mill Lane'])
  expect((await call('GET', '/features/n3')).lat).toBe(node('n3', 200, 0).lat)
  await button('Ask').click()
  await dialog.getByRole('textbox').fill(`Is it signed? ${HOSTILE}`)
  await button('Add note').click()
  await page.getByRole('button', { name: /Is it signed/ }).waitFor()

  // What has changed since it was shown is not approved, but shown again.
  await bo('/edits', { commands: [setTags('w1', { surface: 'sett' })] })
  await button('Approve').click()
  await shown(page.locator('.step dt')).toEqual(['name', 'surface'])
  await button('Approve').click()
  await page.getByText('Nothing is waiting for review here.').waitFor()
  await page.getByLabel('Publish only reviewed work').click()
  await eventually('/review', ({ required, items }) => [required, items.map(({ id }) => id)]).toEqual([
    true,
    ['n5'],
  ])

  await editor.click([-100, -17])
  await bo('/notes/1/comments', { text: 'Yes,\nat both ends' })
  await shown(page.locator('.thread p')).toEqual([`Is it signed? ${HOSTILE}`, 'Yes,\nat both ends'])
  await editor.field('Your answer').fill('Thanks')
  await button('Resolve').click()
  await button('Reopen').waitFor()
  await button('All notes').click()
  await button('Add a note').click()
  await editor.click([-150, 150])
  await dialog.getByRole('textbox').fill('A bench is missing')
  await button('Add note').click()
  await shown(editor.field('Notes').getByRole('listitem')).toEqual([
    expect.stringContaining('A bench is missing'),
  ])
  await expect.poll(() => marked([-150, 133]), PATIENT).toBe(true)
  expect(editor.problems).toEqual([expect.stringMatching(/^409 .*approve$/)])
})

test('an admin adds a member, who signs in at the provider, and is shut out when removed', async () => {
  const [port] = await freePorts(1)
  const provider = await startProvider(`http://127.0.0.1:${port}/`)
  provider.account = { sub: '7', preferred_username: 'Bo' }
  const { server } = await village({ secret: SECRET, port, ...provider.settings })
  const { page } = await visit(`${server.url}/${formatAddress({ workspace: 'village', view })}`)
  const signIn = () => page.getByRole('button', { name: /^Sign in with 127/ }).click()
  await signIn()
  await page.getByText('Bo is not a member here.').waitFor()

  const admin = await openEditor(server, { workspace: 'village', view, token: await signToken(SECRET) })
  await admin.button('Members').click()
  await admin.button('Add a member').click()
  await admin.page.getByLabel(/^Their name at/).fill('bo')
  await admin.button('Save').click()
  await admin.button('Remove bo').waitFor()
  await signIn()
  await page.getByRole('button', { name: 'bo', exact: true }).waitFor()
  expect(page.url()).not.toMatch(/code=|token=/)

  await admin.button('Remove bo').click()
  await admin.button('Remove').click()
  await page.getByRole('button', { name: 'Sign in again' }).waitFor()
  await shown(admin.page.locator('.members .removed .words')).toEqual([
    expect.stringMatching(/^boeditor of all workspaces · invited by adaLast seen .* removed by ada/),
  ])
  expect(admin.problems).toEqual([])
})
