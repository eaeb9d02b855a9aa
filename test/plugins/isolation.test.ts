import { expect, test } from 'vitest'
import { startWith } from './support.ts'

async function expectDisabled({ status, reaches }, cases) {
  for (const [id, [, reason]] of Object.entries(cases)) {
    await reaches(id, 'disabled')
    expect([id, (await status(id)).reason]).toEqual([id, expect.stringMatching(reason)])
  }
}

const pluginsOf = (cases) => Object.fromEntries(Object.entries(cases).map(([id, [code]]) => [id, code]))

test('a plugin that throws, leaks or ends itself is disabled with its reason, and edits go on', async () => {
  const cases = {
    throws: ['plugin.onEvent(() => { throw new Error("oops") })', /event 1 of town threw: oops$/],
    later: ['plugin.onEvent(() => { setTimeout(() => null.length) })', /threw: Cannot read/],
    exits: ['plugin.onEvent(() => process.exit(7))', /exit code 7/],
    heap: ['plugin.onEvent(() => { for (const all = []; ; ) all.push(0.5) })', /memory limit of 64 MB/],
    buffers: [
      'const all = []; plugin.onEvent(() => { setInterval(() => all.push(Buffer.alloc(2e7, 1)), 20) })',
      /memory limit/,
    ],
    guard: ['plugin.guard("g", () => { throw new Error("oops") })', /guard g threw: oops/],
    nonsense: ['plugin.guard("g", () => 7)', /guard g returned what it may not/],
    undeclared: ['plugin.override("throws").guard("g", () => {})', /must have it in "requires"/],
    syntax: ['}{', /Loading index.js threw: .* \(index.js, line 7\)$/],
  }
  const calls = await startWith(pluginsOf(cases), { pluginMemoryMb: 64 })
  expect((await calls.tag('n1', { name: 'A' })).status).toBe(200)
  await expectDisabled(calls, cases)
  expect((await calls.tag('n1', { name: 'B' })).body.seq).toBe(2)
})

test('a plugin that hangs is disabled, and the edit that waited for its guard goes through', async () => {
  const cases = {
    spins: ['plugin.onEvent(() => { for (;;); })', /hung.*2000 ms/],
    waits: ['plugin.onEvent(() => new Promise(() => {}))', /event 1 of town hung/],
    guard: ['plugin.guard("g", () => { for (;;); })', /hung/],
  }
  const calls = await startWith(pluginsOf(cases), { pluginTimeoutMs: 2000 })
  expect((await calls.tag('n1', { name: 'A' })).body.seq).toBe(1)
  await expectDisabled(calls, cases)
  expect(calls.server.sequencers.guard).toBeUndefined()
})

test('an edit that a guard was looking at when its plugin restarted is put to the new one', async () => {
  const code = `
    const slow = firstTime()
    plugin.guard('g', () => slow ? new Promise(() => note('asked')) : 'No')`
  const { tag, put, notes } = await startWith({ keeper: code })
  const answer = tag('n1', { name: 'A' })
  await expect.poll(() => notes('keeper')).toEqual(['asked'])
  await put('keeper', { enabled: true })
  expect((await answer).body.error).toMatchObject({ code: 'guard-refused', message: 'No' })
})

test('with no plugin enabled there is no guard, and the bundled ones are listed as off', async () => {
  const { server } = await startWith()
  const { plugins } = (await server.request('GET', '/v1/plugins', undefined, { 'accept-language': 'de-AT' }))
    .body
  expect(plugins.map(({ id, state }) => `${id} ${state}`)).toEqual([
    'protected-areas disabled',
    'mapathon disabled',
    'webhook disabled',
  ])
  expect(plugins[1].description).toBe('Zählt, wer was kartiert hat')
  expect(server.sequencers.guard).toBeUndefined()
})
