import { Board } from '../../notes/board.ts'
import { createOsmApi } from '../../osm-api/index.ts'
import type { Service } from '../../runtime/service.ts'
import { readUpload } from '../../workspaces/changes.ts'
import type { Parts } from '../parts.ts'

export function start(parts: Parts): Service {
  return createOsmApi(parts.context, parts.maps, readUpload, new Board(parts.context, parts.maps))
}
