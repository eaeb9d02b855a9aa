import { expect, onTestFinished } from 'vitest'
import { SERVICE_NAMES } from '../../services/app/services.ts'
import { testWith } from '../support/reference.ts'
import { signToken } from '../support/server.ts'
import { newProfile, openEditor, PATIENT, SLOW, startEditorServer } from '../web/pages.ts'
import { SECRET } from '../web/village.ts'
import { startStandIn } from './stand-in.ts'
import { BOX, ROAD, STREET, setTags, teamAt } from './team.ts'

testWith('chromium')(
  'a mapper pulls, settles a conflict, signs in at upstream and publishes',
  async () => {
    const osm = await startStandIn(STREET)
    onTestFinished(osm.close)
    const server = await startEditorServer({
      services: SERVICE_NAMES,
      upstream: osm.api,
      upstreamClientId: 'editor',
    })
    const team = teamAt(server)
    await team.ok('POST', '/upstream/import', { bbox: BOX })
    await team.edit(setTags('w1', { name: 'High Street', lit: 'yes' }), { op: 'delete', id: 'n8' })
    osm.store.edit(setTags('w1', { name: '<b>Main</b> Street' }))

    const address = { workspace: 'town', user: 'ada', view: { lat: 0, lon: 0.004, zoom: 16 } }
    const { page, problems, button, field, tab } = await openEditor(server, address, {
      profile: await newProfile(),
    })
    await tab('Upstream')
    await button('Pull').click()
    await page.getByText('name is "High Street" here, and "<b>Main</b> Street" upstream').waitFor()
    await button("Take upstream's").click()
    await page.getByRole('list', { name: 'Conflicts with upstream' }).waitFor({ state: 'detached' })

    await button('Publish…').click()
    await page.getByText('2 objects in 1 changeset').click()
    await field('Comment').fill('Lights #survey')
    await button('Sign in').click()
    await page.getByText('You are signed in').waitFor()
    expect(osm.changesets.size).toBe(0)
    await button('Publish').click()
    await page.getByText('Nothing is pending.').waitFor()
    expect(osm.store.graph.get('w1').tags).toEqual({ ...ROAD, name: '<b>Main</b> Street', lit: 'yes' })
    await expect
      .poll(() => osm.changesets.get(100), PATIENT)
      .toMatchObject({ open: false, tags: { hashtags: '#survey' } })
    expect(problems).toEqual([])
  },
  SLOW,
)

testWith('chromium')(
  '"My edits" are those of the person whom the token names',
  async () => {
    const osm = await startStandIn(STREET)
    onTestFinished(osm.close)
    const server = await startEditorServer({ services: SERVICE_NAMES, upstream: osm.api, secret: SECRET })
    await server.createWorkspace('town', STREET)
    const token = await signToken(SECRET)
    const edit = { commands: [setTags('w1', { lit: 'yes' })] }
    await server.request('POST', '/v1/workspaces/town/edits', edit, { authorization: `Bearer ${token}` })

    const address = { workspace: 'town', token, view: { lat: 0, lon: 0.004, zoom: 16 } }
    const { page, button, tab } = await openEditor(server, address)
    await tab('Upstream')
    await button('Publish…').click()
    const dryRun = page.waitForResponse((reply) => reply.request().postData()?.includes('"actor"') ?? false)
    await page.getByLabel('Part').selectOption('My edits')
    expect((await (await dryRun).json()).objects).toBe(1)
  },
  SLOW,
)
