import { spawn, spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { expect, onTestFinished, test } from 'vitest'
import { api, EDITING, WORLD } from '../support/clients.ts'
import { connectLive } from '../support/live.ts'
import { relation } from '../support/maps.ts'
import { startTestServer } from '../support/server.ts'

const name = '町'.repeat(100)

async function town(count) {
  const server = await startTestServer({ services: EDITING })
  const nodes = Array.from({ length: count }, (_, i) => ({
    id: `n${i + 1}`,
    lat: 1,
    lon: i / 1e4,
    tags: { name },
  }))
  await server.createWorkspace('town', [nodes, relation(1, ['n1']), relation(2, ['n2'])])
  return server
}

test('a snapshot comes in parts of the size that is asked for, which together are the whole', async () => {
  const client = await connectLive(await town(100), 'town')
  const whole = await client.subscribe(WORLD)
  client.send({ type: 'subscribe', bbox: WORLD, partBytes: 5000 })
  await client.next('snapshot', ({ more }) => more === false)
  const parts = client.messages.filter(({ part }) => part !== undefined)
  expect(parts.map(({ part, more }) => [part, more])).toEqual(Array.from({ length: 8 }, (_, i) => [i, i < 7]))
  expect(Math.max(...parts.map((part) => Buffer.byteLength(JSON.stringify(part))))).toBeLessThanOrEqual(5000)
  expect(parts.flatMap(({ features }) => features)).toEqual(whole.features)
  client.send({ type: 'subscribe', bbox: [5, 5, 6, 6], partBytes: 5000 })
  expect(await client.next('snapshot', ({ features }) => features.length === 0)).toMatchObject({
    part: 0,
    more: false,
  })
})

test('the Python follower takes a snapshot of over a megabyte, follows edits, and resumes', async (context) => {
  const python = ['python3', '/usr/bin/python3'].find(
    (path) => spawnSync(path, ['-c', 'import websockets']).status === 0,
  )
  if (!python) context.skip("install Python's websockets (Debian: python3-websockets)")
  const server = await town(5000)
  const script = fileURLToPath(new URL('../../examples/follow.py', import.meta.url))
  const follower = spawn(python, [script, `${server.wsUrl}/v1/live/town`, '0,0,2,2'], {
    stdio: ['ignore', 'pipe', 'ignore'],
  })
  onTestFinished(() => void follower.kill())
  let printed = ''
  follower.stdout.on('data', (text) => {
    printed += text
  })
  await expect.poll(() => printed).toBe('seq 0: 5002 objects\n')
  await api(server, 'town').edit([{ op: 'setTags', id: 'n9', tags: { name: 'Nine' } }])
  await expect.poll(() => printed).toContain('seq 1: n9 {"name": "Nine"}\n')
  await server.restart()
  await api(server, 'town').edit([{ op: 'delete', id: 'n9' }])
  await expect.poll(() => printed).toMatch(/"Nine"}\nseq 2: n9 has gone\n$/)
})
