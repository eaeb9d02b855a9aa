import { expect, test } from 'vitest'
import { nodeRow, way } from '../support/maps.ts'
import { startTestServer } from '../support/server.ts'

test('/combinable follows the log, and its commands can be posted as they are', async () => {
  const server = await startTestServer({ services: ['workspaces', 'ways'] })
  await server.createWorkspace('town', [
    nodeRow(5),
    way(1, [1, 2]),
    way(2, [3, 2]),
    way(3, [3, 4, 5], { lit: 'yes' }),
  ])
  const get = (query = '') => server.request('GET', `/v1/workspaces/town/combinable${query}`)
  const post = (command) => server.request('POST', '/v1/workspaces/town/edits', { commands: [command] })

  const command = { op: 'combineWays', ways: ['w1', 'w2'], reverse: true }
  expect((await get('?bbox=0,-1,1,1')).body).toEqual({
    seq: 0,
    chains: [{ ways: ['w1', 'w2'], bbox: [0.001, 0, 0.003, 0], command }],
  })
  expect((await get('?bbox=1,1,2,2')).body.chains).toEqual([])

  await post({ op: 'setTags', id: 'w3', tags: { lit: null } })
  const { body } = await get('?minSeq=1')
  expect(body).toMatchObject({ seq: 1, chains: [{ ways: ['w1', 'w2', 'w3'] }] })
  await server.restart()
  expect((await get()).body).toEqual(body)

  expect((await post(body.chains[0].command)).status).toBe(200)
  expect((await get()).body).toEqual({ seq: 2, chains: [] })
  expect((await get('?bbox=1,2')).status).toBe(400)
  expect((await server.request('GET', '/v1/workspaces/nowhere/combinable')).status).toBe(404)
}, 30_000)
