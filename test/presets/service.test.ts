import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { zipSync } from 'fflate'
import { pino } from 'pino'
import { expect, test, vi } from 'vitest'
import { createCatalogues } from '../../services/presets/index.ts'
import { Catalogue } from '../../shared/presets/index.ts'
import { nodeRow } from '../support/maps.ts'
import { signToken, startTestServer, tempFolder } from '../support/server.ts'
import { names, object, scope } from './files.ts'

const PRESETS = '/v1/workspaces/town/presets'
const TEAM = `<presets shortdescription="Team"><group name="Rail" de.name="Bahn">
  <item name="Signal box" de.name="Stellwerk" type="node" icon="box.svg"><key key="railway" value="signal_box"/>
    <combo key="kind" text="Kind" de.text="Art" values="a,b" display_values="Lever,Relay" de.display_values="Zug,Relais" values_searchable="true"/></item>
  <item name="Signal" fr.name="Signal lumineux" type="node" odd="1"><key key="railway" value="signal"/></item>
  <item name="Track" type="way"><key key="railway" value="rail"/></item></group></presets>`
const SVG = '<svg xmlns="http://www.w3.org/2000/svg"/>'
const one = (name, value) => `<presets><item name="${name}"><key key="k" value="${value}"/></item></presets>`
const logger = pino({ level: 'silent' })

function teamFile(xml = TEAM) {
  const folder = join(tempFolder(), 'presets')
  mkdirSync(folder)
  writeFileSync(join(folder, 'box.svg'), SVG)
  writeFileSync(join(folder, '../outside.svg'), SVG)
  writeFileSync(join(folder, 'team.xml'), xml)
  return join(folder, 'team.xml')
}

async function serve(settings = {}) {
  const server = await startTestServer({ services: ['presets'], ...settings })
  await server.createWorkspace('town', nodeRow(1))
  const list = async (query = '', headers = {}) =>
    (await server.request('GET', PRESETS + query, undefined, headers)).body
  return { server, list }
}

test('--presets replaces the default, and is searched and translated', async () => {
  const { list } = await serve({ presets: [teamFile()] })
  const found = async (query) => names((await list(query)).presets)
  expect(await found('')).toEqual(['Rail/Signal box', 'Rail/Signal', 'Rail/Track'])
  expect(await found('?q=SIGNAL')).toEqual(['Rail/Signal', 'Rail/Signal box'])
  for (const q of ['stéllwerk', 'railway=signal_box', 'relais', 'bahn box']) {
    expect(await found(`?q=${encodeURIComponent(q)}`)).toEqual(['Rail/Signal box'])
  }
  expect(await found('?type=way')).toEqual(['Rail/Track'])
  expect(await list('?limit=1')).toMatchObject({ total: 3, presets: [{ name: 'Signal box' }] })

  const german = await list('?lang=de_AT')
  expect(german.presets[0]).toMatchObject({
    fullName: 'Rail/Signal box',
    name: 'Stellwerk',
    groups: [{ name: 'Bahn' }],
    form: [
      {},
      {
        text: 'Art',
        choices: [
          { value: 'b', text: 'Relais' },
          { value: 'a', text: 'Zug' },
        ],
      },
    ],
  })
  expect(Catalogue.fromJSON(german).label(object('node', { railway: 'signal_box' }), scope)).toBe('Stellwerk')
  const shown = async (header) =>
    (await list('', { 'accept-language': header })).presets.map(({ name }) => name)
  expect(await shown('de;q=0.5, fr')).toEqual(['Stellwerk', 'Signal lumineux', 'Track'])
  expect(await shown('en-GB, de;q=0.5')).toEqual(['Signal box', 'Signal', 'Track'])
})

test('an upload is an event of one workspace, outlasts a restart, and can be removed', async () => {
  const { server, list } = await serve()
  await server.createWorkspace('other')
  const { total } = await list()
  const zip = zipSync({ 'presets.xml': Buffer.from(TEAM), 'box.svg': Buffer.from(SVG) })
  expect(await server.request('POST', `${PRESETS}?file=rail.zip`, zip)).toMatchObject({
    status: 201,
    body: { seq: 1, file: 'rail.zip', presets: 3, about: { title: 'Team' }, warnings: [{ line: 4 }] },
  })
  expect((await server.request('GET', '/v1/workspaces/other/presets')).body.total).toBe(total)

  await server.restart()
  const log = await server.context.log.open('town')
  expect(await log.read(0, 5)).toMatchObject([{ kind: 'presets', changes: [] }])
  await log.close()
  const after = await list()
  expect(after.total).toBe(total + 3)
  const icon = await server.request('GET', `${PRESETS}/icons/${after.presets[0].icon}`)
  expect(icon.body).toBe(SVG)
  expect(icon.headers.get('content-security-policy')).toMatch(/default-src 'none'.*sandbox/)
  expect((await server.request('GET', `${PRESETS}/files/rail.zip`)).bytes).toEqual(Buffer.from(zip))
  const commands = [{ op: 'applyPreset', id: 'n1', preset: 'Rail/Signal box', values: { kind: 'b' } }]
  const { changes } = await server.context.writer.submit('town', { actor: 'a', commands })
  expect(changes[0].after.tags).toEqual({ railway: 'signal_box', kind: 'b' })

  expect((await server.request('DELETE', `${PRESETS}/files/rail.zip`)).body).toEqual({ seq: 3 })
  expect((await server.request('DELETE', `${PRESETS}/files/rail.zip`)).status).toBe(404)
  expect((await server.request('GET', `${PRESETS}/icons/${after.presets[0].icon}`)).status).toBe(404)
  expect((await list()).total).toBe(total)
}, 60_000)

test('uploads at once all count, a newer one hides a namesake, and a broken one changes nothing', async () => {
  const { server, list } = await serve({ presets: [teamFile(one('A', 'server'))] })
  const upload = (file, xml) => server.request('POST', `${PRESETS}?file=${file}`, xml)
  const replies = await Promise.all(['a', 'b', 'c'].map((file) => upload(file, one('B', 'old'))))
  expect(replies.map(({ body }) => body.seq).sort()).toEqual([1, 2, 3])
  await upload('a', one('A', 'team'))
  expect(await upload('a', '<presets>\n<item/></presets>')).toMatchObject({
    status: 422,
    body: { error: { code: 'invalid-presets', details: { file: 'a', line: 2 } } },
  })
  expect(await list()).toMatchObject({
    seq: 4,
    presets: [{ name: 'A', form: [{ value: 'team' }] }, { name: 'B' }],
  })
  const { files } = (await server.request('GET', `${PRESETS}/files`)).body
  expect(files.map(({ file }) => file).sort()).toEqual(['a', 'b', 'c'])
}, 60_000)

test('a viewer may read presets but not change them', async () => {
  const secret = 'a-secret-that-is-long-enough-for-tests'
  const { server } = await serve({ secret })
  const headers = { authorization: `Bearer ${await signToken(secret, { role: 'viewer' })}` }
  expect((await server.request('GET', PRESETS, undefined, headers)).status).toBe(200)
  expect((await server.request('POST', PRESETS, TEAM, headers)).status).toBe(403)
  expect((await server.request('DELETE', `${PRESETS}/files/a`, undefined, headers)).status).toBe(403)
})

test('a broken or missing file stops start-up, and icons come only from the folder of the file', async () => {
  await expect(createCatalogues([teamFile('<presets>\n<item/></presets>')], logger)).rejects.toThrow(
    /team\.xml, line 2/,
  )
  await expect(createCatalogues([join(tempFolder(), 'none.xml')], logger)).rejects.toThrow(/no such file/)
  const catalogues = await createCatalogues([teamFile(TEAM.replace('box.svg', '../outside.svg'))], logger)
  expect(catalogues.common().presets[0].icon).toBeUndefined()
})

test('a contribution reaches every workspace until it is withdrawn, and a lost upload is passed over', async () => {
  const catalogues = await createCatalogues([teamFile(one('A', 'server'))], logger)
  const changed = vi.fn()
  catalogues.onChange(changed)
  const log = { name: 'town', id: '1', blobs: { get: async () => undefined } }
  const lost = { file: 'lost', sha256: '0', bytes: 1, presets: 1, actor: 'a' }
  const records = new Map([['presets', { format: 1, uploads: [lost] }]])
  const first = await catalogues.of(log, records)
  await expect(catalogues.contribute('plugin', [Buffer.from('<osm/>')])).rejects.toThrow(/of plugin/)
  expect(await catalogues.of(log, records)).toBe(first)

  await catalogues.contribute('plugin', [Buffer.from(one('B', 'plugin'))])
  expect(names((await catalogues.of(log, records)).presets)).toEqual(['B', 'A'])
  await catalogues.contribute('plugin', [])
  expect(names((await catalogues.of(log, records)).presets)).toEqual(['A'])
  expect(changed).toHaveBeenCalledTimes(2)
}, 60_000)
