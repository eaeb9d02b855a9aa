import { execFileSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { relation, way } from '../support/maps.ts'
import { testWith } from '../support/reference.ts'
import { runWayloom, startTestServer, tempFolder } from '../support/server.ts'
import { osmium } from './files.ts'

const node = (id, lon, lat) => ({ id: `n${id}`, lon, lat })

testWith('osmium', 'ogr2ogr')('GDAL and osmium extract read new objects under positive ids', async () => {
  const server = await startTestServer()
  await server.createWorkspace('town', [
    [node(1, 1, 1), node(2, 2, 1), node(-1, 2, 2), node(-2, 5, 5)],
    way(1, [1, 2, -1], { highway: 'path' }),
    way(-1, [1, 2, -1, 1]),
    relation(-1, ['w-1 outer'], { type: 'multipolygon', natural: 'water' }),
  ])
  const commands = [
    { op: 'delete', id: 'n-2' },
    { op: 'createNode', id: 'n-9', lon: 3, lat: 3 },
    { op: 'createWay', nodes: ['n-1', 'n-9'], tags: { highway: 'track' } },
  ]
  expect((await server.request('POST', '/v1/workspaces/town/edits', { commands })).status).toBe(200)
  const file = join(tempFolder(), 'town.osm.pbf')
  expect(await runWayloom(['export', '--url', server.url, '--ids', 'positive', '-o', file])).toMatchObject({
    code: 0,
    stderr: '',
  })

  const shapes = (layer) =>
    JSON.parse(execFileSync('ogr2ogr', ['-f', 'GeoJSON', '/vsistdout/', file, layer])).features.map(
      ({ geometry }) => `${geometry.coordinates}`,
    )
  expect([shapes('lines'), shapes('multipolygons')]).toEqual([
    ['1,1,2,1,2,2', '2,2,3,3'],
    ['1,1,2,1,2,2,1,1'],
  ])
  const extract = String(osmium(['extract', '-b', '0,0,9,9', file, '-f', 'opl']))
  expect(extract.match(/^\w+/gm).join(' ')).toBe(
    'n1 n2 n100000000001 n100000000003 w1 w100000000001 w100000000002 r100000000001',
  )
  expect((await server.request('GET', '/v1/workspaces/town/export?ids=positive')).body).toContain(
    'upload="never"',
  )
  expect((await server.request('GET', '/v1/workspaces/town/export?ids=positive&format=osc')).status).toBe(400)
})

test('an export to a format that is not written says how to get it', async () => {
  const file = join(tempFolder(), 'x.gpkg')
  const { code, stderr } = await runWayloom(['export', 'town', '--data', tempFolder(), '--output', file])
  expect([code, stderr, existsSync(file)]).toEqual([
    2,
    expect.stringMatching(/no \.gpkg files.*ogr2ogr/),
    false,
  ])
})
