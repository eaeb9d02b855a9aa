import type { NoteBoard } from '../../shared/notes/board.ts'
import type { IndexedMap } from '../../shared/spatial/index.ts'
import { Followers } from '../runtime/follower.ts'
import type { Context, Service } from '../runtime/service.ts'
import { accountRoutes } from './account-routes.ts'
import type { ReadChange } from './bodies.ts'
import { changesetRoutes } from './changeset-routes.ts'
import { Ledger } from './ledger.ts'
import { noteRoutes } from './note-routes.ts'
import { objectRoutes } from './object-routes.ts'
import { uploadRoutes } from './upload-routes.ts'

/** The OSM API 0.6 of every workspace. */
export function createOsmApi(
  context: Context,
  maps: Followers<IndexedMap>,
  readChange: ReadChange,
  notes: NoteBoard,
): Service {
  const ledgers = new Followers(context, 'osm-api', Ledger.load, { checkpoints: true })
  return {
    routes: [
      ...accountRoutes(ledgers),
      ...objectRoutes(ledgers, maps),
      ...changesetRoutes(ledgers, context.writer),
      ...uploadRoutes(ledgers, context.writer, readChange),
      ...noteRoutes(notes),
    ],
    close: () => ledgers.close(),
  }
}
