import { route } from '../../shared/protocol/route.ts'
import type { Service } from '../log/service.ts'

const CAPABILITIES =
  '<osm version="0.6" generator="Wayloom"><api><version minimum="0.6" maximum="0.6"/></api></osm>'

export function createOsmApi(): Service {
  const capabilities = route({
    method: 'GET',
    path: '/osm/:name/api/capabilities',
    summary: 'What the OSM API can do',
    role: 'public',
    handle: () => ({ type: 'application/xml', body: CAPABILITIES }),
  })
  return { routes: [capabilities], close: async () => {} }
}
