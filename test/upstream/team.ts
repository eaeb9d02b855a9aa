import { expect, onTestFinished } from 'vitest'
import { MapState } from '../../services/runtime/map-state.ts'
import { zlib } from '../../services/workspaces/zlib.ts'
import { readChange, readMap } from '../../shared/formats/read.ts'
import { nodeRow, relation, way } from '../support/maps.ts'
import { startTestServer } from '../support/server.ts'
import { stored } from './osm-store.ts'
import { startStandIn, TOKEN } from './stand-in.ts'

export const ROAD = { highway: 'residential' }
export const BOX = '-0.01,-0.01,0.02,0.01'

//  1 - 2 - 3 - 4 - 5 - 6 - 7    8 (a bench)
//  \______ w1 ______/ \_ w2 _/
export const STREET = [
  ...nodeRow(7),
  { id: 'n8', lat: 0.001, lon: 0.008, tags: { amenity: 'bench' } },
  way(1, [1, 2, 3, 4, 5], ROAD),
  way(2, [5, 6, 7], ROAD),
  relation(1, ['w1', 'w2'], { type: 'route' }),
]

export const setTags = (id, tags) => ({ op: 'setTags', id, tags })

/** A team's calls on one workspace of a server. */
export function teamAt(server, name = 'town') {
  const path = `/v1/workspaces/${name}`
  const request = (method, route, body) => server.request(method, path + route, body)
  const ok = async (...call) => {
    const { status, body } = await request(...call)
    if (status >= 300) throw new Error(`${call[1]}: ${status} ${JSON.stringify(body)}`)
    return body
  }
  const exported = async (format) => [(await request('GET', `/export?format=${format}`)).bytes]
  const state = async () => {
    const log = await server.context.log.open(name)
    return MapState.load(log).finally(() => log.close())
  }
  return {
    request,
    ok,
    edit: (...commands) => ok('POST', '/edits', { commands }),
    status: () => ok('GET', '/upstream'),
    pull: (body) => ok('POST', '/upstream/pull', body),
    take: (file) => ok('POST', '/upstream/changes', file),
    tryPublish: (body) => request('POST', '/upstream/publish', { token: TOKEN, comment: 'Survey', ...body }),
    publish: (body) => ok('POST', '/upstream/publish', { token: TOKEN, comment: 'Survey', ...body }),
    settle: (id, keep, more) => ok('POST', `/upstream/conflicts/${id}`, { keep, ...more }),
    /** Under the workspace's own ids. */
    graph: async () => (await state()).graph,
    state,
    /** Under upstream's ids, and to its seven places. */
    features: async () => [...(await readMap(await exported('osm'), zlib)).features()].map(stored),
    /** The osmChange export, as lines such as `modify w1 v2`. */
    pending: async () =>
      (await readChange(await exported('osc'), zlib)).map(
        ({ action, feature, meta }) => `${action} ${feature.id}${meta?.version ? ` v${meta.version}` : ''}`,
      ),
  }
}

/** A stand-in with these objects, and a server whose workspace `town` was started from a box of it. */
export async function startRoundTrip(features = STREET, { feed = false, ...settings } = {}) {
  const osm = await startStandIn(features)
  onTestFinished(osm.close)
  const server = await startTestServer({
    services: ['workspaces', 'upstream'],
    upstream: osm.api,
    replication: feed ? osm.feed : undefined,
    ...settings,
  })
  const team = teamAt(server)
  await team.ok('POST', '/upstream/import', { bbox: BOX })
  const expectEqual = async (message) => {
    expect(await team.features(), message).toEqual(osm.store.features())
    const { pending, conflicts } = await team.status()
    expect([pending.objects, conflicts], message).toEqual([[], []])
  }
  return { osm, store: osm.store, server, team, expectEqual }
}
