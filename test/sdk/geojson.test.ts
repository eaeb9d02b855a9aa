import { expect, onTestFinished, test } from 'vitest'
import { connect, isNode, isRelation, isWay, toGeoJSON } from '../../clients/sdk/index.ts'
import { way } from '../support/maps.ts'
import { startTestServer } from '../support/server.ts'

test("toGeoJSON gives what the server's export does, and unsaved edits too", async () => {
  const server = await startTestServer()
  const corners = [
    [0, 0],
    [1, 0],
    [1, 1],
  ].map(([lon, lat], i) => ({ id: `n${i + 1}`, lon, lat }))
  await server.createWorkspace('town', [corners, way(1, [1, 3, 2, 1], { building: 'yes' })])
  const map = await connect(server.url, 'town')
  onTestFinished(() => map.close())
  await map.load([-1, -1, 2, 2])
  expect(toGeoJSON(map)).toEqual(
    (await server.request('GET', '/v1/workspaces/town/export?format=geojson')).body,
  )

  map.disconnect()
  map.edit([{ op: 'setTags', id: 'w1', tags: { area: 'no' } }])
  const types = (objects) => toGeoJSON(map, objects).features.map(({ geometry }) => geometry.type)
  expect([types(), types(['n1', 'n9', map.get('w1')])]).toEqual([['LineString'], ['Point', 'LineString']])
  expect([isNode, isWay, isRelation].map((is) => [...map.features()].filter(is).length)).toEqual([3, 1, 0])
})
