import fc from 'fast-check'
import { expect, test } from 'vitest'
import { boxesOver, touches } from '../../plugins/protected-areas/outline.ts'
import { shapesOf } from '../../plugins/protected-areas/shapes.ts'
import { compileGuardFilters } from '../../services/plugin-host/guard-filter.ts'
import { STDIO } from '../../services/plugin-host/process.ts'
import { CHANNEL_FD } from '../../services/plugin-host/protocol.ts'
import { connectSdk } from '../support/clients.ts'
import { signToken } from '../support/server.ts'
import { startWith } from './support.ts'

const metricsOf = async (server) => (await server.request('GET', '/metrics')).body
const stateIn = (metrics, id) =>
  new RegExp(`plugin_state{plugin="${id}",state="(\\w+)"} 1`).exec(metrics)?.[1]

test('a guard is asked only about the edits that its filters name', async () => {
  const code = `plugin.guard('g', [
    { bbox: [0, 0, 2, 2], exceptActors: ['warden'] },
    { tags: { highway: '*' }, workspaces: ['town'] },
    { workspaces: ['city'] },
  ], ({ commands }) => note(commands[0].tags?.note ?? commands[0].op))`
  const { tag, edit, notes } = await startWith({ picky: code })
  await tag('n1', { note: 'inside' })
  await tag('n1', { note: 'allowed' }, 'warden')
  await tag('n2', { note: 'outside' })
  await tag('w1', { note: 'road' })
  await edit([{ op: 'moveNode', id: 'n2', lat: 1, lon: 1 }])
  expect(notes('picky')).toEqual(['inside', 'road', 'moveNode'])
})

test('the filter of protected-areas lets no edit by that its guard would refuse', async () => {
  const lon = fc.oneof(fc.integer({ min: -6, max: 6 }), fc.constantFrom(-180, -179, 179, 180))
  const point = fc.tuple(lon, fc.integer({ min: -6, max: 6 }))
  const node = (id, [lon, lat]) => ({ id, lon, lat, tags: {} })
  const counts = { refused: 0, unasked: 0 }
  const property = fc.asyncProperty(
    fc.array(point, { minLength: 3, maxLength: 7 }),
    fc.array(point, { minLength: 4, maxLength: 4 }),
    fc.subarray(['n1', 'w1', 'r1'], { minLength: 1 }),
    async (ring, [a, b, c, moved], ids) => {
      const way = { id: 'w1', nodes: ['n1', 'n2', 'n9'], tags: {} }
      const relation = { id: 'r1', members: ['w1', 'n3'].map((ref) => ({ ref, role: '' })), tags: {} }
      const graph = new Map(
        [node('n1', a), node('n2', b), node('n3', c), way, relation].map((f) => [f.id, f]),
      )
      const after = (id) => (id === 'n1' ? node(id, moved) : { ...graph.get(id), tags: { a: 'b' } })
      const changes = ids.map((id) => ({ id, before: graph.get(id), after: after(id) }))
      const shapes = await shapesOf(changes, {
        getAll: async (all) => all.flatMap((id) => graph.get(id) ?? []),
      })
      const refused = shapes.some(({ line }) => touches(ring, line))
      const asked = compileGuardFilters(boxesOver(ring).map((bbox) => ({ bbox })))({ graph, changes })
      counts.refused += +refused
      counts.unasked += +!asked
      return asked || !refused
    },
  )
  await fc.assert(property, { seed: 1, numRuns: 3000 })
  expect(Math.min(counts.refused, counts.unasked)).toBeGreaterThan(300)
})

test('a relation that holds itself, or is huge, is put to the guard and not walked to its end', () => {
  const wants = compileGuardFilters([{ bbox: [0, 0, 1, 1] }])
  for (const members of [[{ ref: 'r1' }], Array(32_000).fill({ ref: 'r1' })]) {
    const after = { id: 'r1', members, tags: {} }
    expect(wants({ graph: new Map(), changes: [{ id: 'r1', before: null, after }] })).toBe(true)
  }
})

test('a plugin that fails closed stops all edits while it is down, and comes back by itself', async () => {
  const code = `
    if (plugin.settings.broken) throw new Error('no database')
    plugin.guard('g', ({ changes }) => { if (changes[0].after.tags.poison) throw new Error('oops') })`
  const { server, tag, put, events } = await startWith({ keeper: [code, { failClosed: true }] })
  const map = await connectSdk(server, 'town')
  expect(stateIn(await metricsOf(server), 'keeper')).toBe('running')
  expect(await tag('n1', { poison: 'yes' })).toMatchObject({
    status: 422,
    body: { error: { code: 'guard-refused' } },
  })
  // The SDK keeps its edit until the guard is back.
  map.edit([{ op: 'setTags', id: 'n2', tags: { name: 'Kept' } }])
  await map.saved()
  expect(await events()).toMatchObject([{ notices: [], changes: [{ after: { tags: { name: 'Kept' } } }] }])

  await put('keeper', { settings: { broken: true } })
  expect(stateIn(await metricsOf(server), 'keeper')).toMatch(/failed|starting/)
  const down = { status: 503, body: { error: { code: 'guard-down', details: { plugin: 'keeper' } } } }
  expect(await tag('n1', { name: 'A' })).toMatchObject(down)
  await server.restart()
  expect(await tag('n1', { name: 'A' })).toMatchObject(down)
  await put('keeper', { enabled: false })
  expect(stateIn(await metricsOf(server), 'keeper')).toBe('disabled')
  expect((await tag('n1', { name: 'A' })).status).toBe(200)
})

test('guards and handlers go on as before across a compaction and a restart', async () => {
  const { server, put, tag, edit, town, notes } = await startWith({
    ear: `plugin.onEvent({ kind: 'edit', bbox: [4, 4, 9, 9] }, ({ seq }) => note(seq))`,
  })
  await edit([{ op: 'moveNode', id: 'n2', lat: 8, lon: 8 }])
  await put('protected-areas', {
    enabled: true,
    settings: { areas: [{ name: 'Hill', bbox: [7.5, 7.5, 9, 9] }] },
  })
  expect((await town('POST', '/compact')).status).toBe(200)
  const seqs = [1]
  for (const name of ['A', 'B']) {
    expect((await tag('w1', { name })).body.error.message).toMatch(/Hill/)
    seqs.push((await tag('n3', { name })).body.seq)
    await expect.poll(() => notes('ear')).toEqual(seqs)
    await server.restart()
  }
})

test('protected-areas protects even when it cannot start', async () => {
  const { server, put, tag } = await startWith()
  await put('protected-areas', { enabled: true, settings: { areas: [{ name: 'Nowhere' }] } })
  expect((await tag('n1', { name: 'A' })).body.error.code).toBe('guard-down')
  expect(stateIn(await metricsOf(server), 'webhook')).toBe('disabled')
})

test('as the server stops, a plugin reads the map and keeps its checkpoint, and its last edit is guarded', async () => {
  const code = `
    plugin.onEvent(({ seq }) => note(seq))
    plugin.onCheckpoint(async (map) => note('checkpoint ' + (await map.get('n1')).tags.name))
    plugin.onWorkspaceClosed(async (map) => {
      note('closed ' + (await map.find({ q: 'amenity=cafe' })).features.length)
      note(await map.edit([{ op: 'setTags', id: 'n1', tags: { a: 'b' } }]).catch(({ code }) => code))
    })`
  const guard = `plugin.guard('g', ({ actor }) => actor !== 'ada' && 'No')`
  const services = ['workspaces', 'sync', 'spatial', 'live', 'plugins', 'osm-api']
  const { server, tag, notes } = await startWith({ ear: code, keeper: guard }, { services })
  await tag('n1', { name: 'A' })
  await expect.poll(() => notes('ear')).toContain(1)
  await server.restart()
  await tag('n1', { name: 'B' })
  await expect.poll(() => notes('ear')).toContain(2)
  expect(notes('ear').slice(0, 5)).toEqual([1, 'checkpoint A', 'closed 1', 'guard-refused', 2])
})

test('only an admin of all workspaces reads a warning, which outlasts success in another workspace', async () => {
  const secret = 'a secret of thirty-two characters'
  const code = `plugin.onEvent((_, { name }) => {
    if (name === 'hidden' || firstTime()) throw new Retry('hooks.example did not answer')
    note(name)
  })`
  const { server, notes } = await startWith({ hook: code }, { secret })
  await server.createWorkspace('hidden')
  const get = async (path, session) =>
    (await server.request('GET', `${path}?token=${await signToken(secret, session)}`)).body
  const warning = async (session) =>
    (await get('/v1/plugins', session)).plugins.find(({ id }) => id === 'hook').warning
  const edit = { actor: 'ada', commands: [{ op: 'createNode', lat: 1, lon: 1, tags: {} }] }
  for (const name of ['hidden', 'town']) await server.context.writer.submit(name, edit)
  await expect.poll(() => notes('hook')).toEqual(['town'])
  await expect.poll(warning).toBe('Event 1 of hidden will be tried again: hooks.example did not answer')
  for (const session of [
    { role: 'viewer', workspaces: ['town'] },
    { workspaces: ['town'] },
    { role: 'editor' },
  ])
    expect(await warning(session)).toMatch(/^(?!.*(hidden|example)).*admin/)
  expect(await get('/metrics')).toContain('wayloom_plugin_warning{plugin="hook"} 1')
})

test("a plugin's channel is overlapped, without which its start hangs on Windows", () => {
  expect(STDIO[CHANNEL_FD]).toBe('overlapped')
})
