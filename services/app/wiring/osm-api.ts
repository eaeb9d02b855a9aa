import type { Service } from '../../log/service.ts'
import { createOsmApi } from '../../osm-api/index.ts'

export function start(): Service {
  return createOsmApi()
}
