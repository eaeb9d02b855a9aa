import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { connect } from '../gateway/harness.ts'
import { runWayloom, spawnServer, startTestServer, tempFolder } from '../support/server.ts'

const TOWN = '<osm version="0.6"><node id="1" version="1" lat="1" lon="2"/></osm>'

function townFile(name, text = TOWN) {
  const path = join(tempFolder(), name)
  writeFileSync(path, text)
  return path
}

test('serves a file, acknowledges on SIGTERM exactly the edits that it keeps, and finds them again', async () => {
  const args = [townFile('Old Town.osm'), '--data', tempFolder(), '--services', 'workspaces,spatial,live']
  const first = await spawnServer(args)
  expect((await first.request('GET', '/readyz')).status).toBe(200)
  expect(first.output.stdout).toBe(`Wayloom is ready at ${first.url}\n`)

  const { ws, opened, closed, messages } = connect(`${first.wsUrl}/v1/live/Old-Town`)
  let sent = 0
  const edit = () => {
    const commands = [{ op: 'setTags', id: 'n1', tags: { ref: String(++sent) } }]
    ws.send(JSON.stringify({ type: 'edit', key: `k${sent}`, commands }))
  }
  await opened
  // Each answer sets off another edit, so some are always under way.
  ws.on('message', edit)
  for (let i = 0; i < 100; i++) edit()
  await expect.poll(() => messages.length).toBeGreaterThan(200)
  expect((await first.request('GET', '/metrics')).body).toMatch(/^wayloom_commit_seconds_count [1-9]/m)

  expect(await first.kill('SIGTERM')).toBe(0)
  expect((await closed).code).toBe(1012)
  const acks = messages.map((message) => JSON.parse(message)).filter(({ type }) => type === 'ack')
  const logged = first.output.stderr
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
  expect(logged.filter(({ level }) => level !== 'info')).toEqual([])

  const second = await spawnServer(args)
  expect(second.output.stderr).toContain('kept with its edits')
  expect((await second.request('GET', '/v1/workspaces/Old-Town')).body.seq).toBe(acks.length)
})

test('--demo makes a town to try things on', async () => {
  const server = await spawnServer(['--demo'], { WAYLOOM_SERVICES: 'workspaces' })
  expect((await server.request('GET', '/v1/workspaces/demo')).body.counts.ways).toBeGreaterThan(0)
})

test('a start that fails says why in a line, and ends', async () => {
  const other = await startTestServer({ services: [] })
  for (const [args, why] of [
    [['--port', new URL(other.url).port], /port is in use/],
    [[join(tempFolder(), 'absent.osm')], /absent\.osm/],
    [[townFile('cut.osm', TOWN.slice(0, 30))], /cut\.osm/],
  ]) {
    const env = { WAYLOOM_DATA: tempFolder(), WAYLOOM_PORT: '0', WAYLOOM_LOG_LEVEL: 'warn' }
    const { code, stdout, stderr } = await runWayloom(['serve', ...args], env)
    expect([code, stdout]).toEqual([1, ''])
    expect(stderr).toMatch(why)
    expect(stderr).toMatch(/^wayloom serve: .*\n$/)
  }
})

test('work that never ends holds up a stop no longer than the drain time', async () => {
  const server = await startTestServer({ services: [], drainMs: 50 })
  let begun = false
  const handle = () => {
    begun = true
    return new Promise(() => {})
  }
  server.gateway.add({ routes: [{ method: 'GET', path: '/stuck', role: 'viewer', summary: '', handle }] })
  const reply = server.request('GET', '/stuck').catch(() => 'cut off')
  await expect.poll(() => begun).toBe(true)
  await server.stop()
  expect(await reply).toBe('cut off')
})
