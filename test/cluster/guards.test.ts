import { randomBytes } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect } from 'vitest'
import { ChoiceStore } from '../../services/plugin-host/repository/choice-store.ts'
import { adopt, readChoices } from '../../services/plugin-host/repository/choices.ts'
import { startWith } from '../plugins/support.ts'
import { startNats } from '../support/nats.ts'
import { testWith } from '../support/reference.ts'
import { tempFolder } from '../support/server.ts'

const test = testWith('nats-server')
const SQUARE = { enabled: true, settings: { areas: [{ name: 'Square', bbox: [0, 0, 2, 2] }] } }
const services = ['workspaces', 'sync', 'plugins']
const owns = ({ server }) => server.sequencers.names.includes('town')

/** Edits the square through a server until `work` ends, and once more. Gives the codes of the answers. */
async function editWhile({ tag }, work) {
  let ended = false
  const done = work.finally(() => {
    ended = true
  })
  const codes = new Set()
  const edit = async () =>
    codes.add((await tag('n1', { name: `${Math.random()}` })).body.error?.code ?? 'passed')
  while (!ended) await edit()
  await done
  await edit()
  return [...codes]
}

test('no edit passes a guard while its server stops, or while one with an empty folder starts', async () => {
  const settings = { nats: (await startNats()).urls, services }
  // It loads before the guard and so stops after it, and it takes its time.
  const slow = [
    'plugin.onStop(() => new Promise((done) => setTimeout(done, 300)))',
    { early: true, stage: 1 },
  ]
  const owner = await startWith({ slow }, settings)
  await owner.put('protected-areas', SQUARE)
  await owner.tag('n2', { name: 'Outside' })
  const other = await startWith({}, settings)
  expect([owns(owner), owns(other)]).toEqual([true, false])
  expect(await editWhile(other, owner.server.stop())).toEqual(['guard-refused'])

  // Now no server that knows of the guard is left, and edits wait for whichever comes next.
  const relay = await startWith({}, { ...settings, services: ['workspaces'] })
  await other.server.stop()
  expect(await editWhile(relay, startWith({}, settings))).toEqual(['guard-refused'])
  expect(await relay.events()).toHaveLength(1)
})

test('a server whose guard is down hands its workspaces over, and the others show why', async () => {
  const settings = { nats: (await startNats()).urls, services }
  const code = `
    if (existsSync(plugin.dataFolder + '/broken')) throw new Error('no database')
    plugin.guard('g', ({ changes }) => changes[0].id === 'n1' && 'No')`
  const keeper = [code, { failClosed: true }]
  const [first, second] = [await startWith({ keeper }, settings), await startWith({ keeper }, settings)]
  const bare = await startWith({}, { ...settings, services: ['workspaces', 'sync'] })
  const breakOn = ({ server, put }) => {
    writeFileSync(join(server.data, 'plugin-data/keeper/broken'), '')
    return put('keeper', { enabled: true })
  }
  await first.tag('n2', { name: 'A' })
  await breakOn(first)
  await expect.poll(async () => (await first.tag('n2', { name: 'B' })).status).toBe(200)
  expect([first, second, bare].map(owns)).toEqual([false, true, false])
  expect((await bare.tag('n1', { name: 'A' })).body.error.code).toBe('guard-refused')
  await expect
    .poll(async () => (await second.status('keeper')).warning)
    .toMatch(/^On another server: .*no database/)

  await breakOn(second)
  for (const { tag } of [bare, first, second])
    expect((await tag('n2', { name: 'C' })).body.error?.code).toBe('guard-down')
})

test('settings too large for NATS still leave their plugin enabled, and give way to the whole ones', async () => {
  let value = ''
  const cluster = {
    maxBytes: 1000,
    read: async () => value,
    async update(change) {
      value = change(value)
    },
  }
  const [full, empty] = [tempFolder(), tempFolder()]
  const large = { enabled: true, changed: 5, settings: { noise: randomBytes(5000).toString('hex') } }
  const choices = new Map(Object.entries({ large, small: { ...SQUARE, changed: 0 } }))
  await adopt(full, choices)
  for (const folder of [full, empty]) await new ChoiceStore(folder, cluster).exchange()
  const { large: partial, small } = Object.fromEntries(await readChoices(empty))
  expect([partial.enabled, partial.settings, small]).toEqual([true, undefined, choices.get('small')])
  await adopt(empty, choices)
  expect(await readChoices(empty)).toEqual(choices)
})
