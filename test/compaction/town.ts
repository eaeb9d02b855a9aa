import { expect } from 'vitest'
import { api, EDITING } from '../support/clients.ts'
import { nodeRow, relation, way } from '../support/maps.ts'
import { startTestServer } from '../support/server.ts'

export const SERVICES = [...EDITING, 'backup', 'osm-api', 'ways']

/**
 *   n1 - n2 - n3 - n4 - n5    n6 - n7    n8          n9, far to the north
 *   |------- w1 --------|     |- w2 -|   bench
 *   r1 holds w1, and w77, which the extract lacks
 */
export const TOWN = [
  nodeRow(7),
  { id: 'n8', lat: 0, lon: 0.008, tags: { amenity: 'bench' } },
  { id: 'n9', lat: 1, lon: 0, tags: { natural: 'peak' } },
  way(1, [1, 2, 3, 4, 5], { highway: 'path', name: 'Old' }),
  way(2, [6, 7], { highway: 'service' }),
  relation(1, ['w1', 'w77'], { type: 'route' }),
]
export const CENTRE = [-0.01, -0.01, 0.01, 0.01]

export const tag = (id, tags) => [{ op: 'setTags', id, tags }]

export async function startTown(settings = {}, contents = TOWN) {
  const server = await startTestServer({ services: SERVICES, ...settings })
  await server.createWorkspace('town', contents)
  return { server, http: townOf(server) }
}

/** The town's routes. `edit` and `compact` must succeed, and give their `seq`. */
export function townOf(server, user = 'bo') {
  const http = api(server, 'town', user)
  const seqOf = ({ status, body }) => {
    expect([status, body.error]).toEqual([200, undefined])
    return body.seq
  }
  return {
    ...http,
    edit: async (commands, more) => seqOf(await http.edit(commands, more)),
    compact: async () => seqOf(await http.call('POST', '/compact')),
    notices: async () => (await http.events()).flatMap(({ notices }) => notices),
  }
}

export async function withLog(server, work) {
  const log = await server.context.log.open('town')
  return work(log).finally(() => log.close())
}
