import { Refusal } from '../../shared/model/refusal.ts'
import { Cache } from './cache.ts'
import { type ConnectOptions, Server } from './server.ts'
import { SharedMap } from './shared-map.ts'
import { browserStorage } from './storage.ts'
import { Sync } from './sync.ts'

/** With no stored copy to fall back on, a first try or two may meet a server that is restarting. */
const FIRST_TRIES = 3
/** A network that swallows the attempt must not keep a stored copy from opening. */
const PATIENCE_MS = 5000

/**
 * Opens a workspace. Resolves once it has synced or, if no server answers and storage has a copy from
 * before, offline with that copy. Rejects with a `Refusal`.
 */
export async function connect(
  url: string,
  workspace: string,
  options: ConnectOptions = {},
): Promise<SharedMap> {
  const server = await Server.at(url, workspace, options)
  let storageError: unknown
  const browser =
    options.storage === undefined
      ? await browserStorage().catch((error: unknown) => {
          storageError = error
          return undefined
        })
      : undefined
  const storage = options.storage || browser
  const cache = storage && new Cache(storage, server.scope)
  const sync = new Sync(server, cache)
  const map = new SharedMap(sync, () => browser?.close())
  if (storageError) sync.storageFailed(storageError)
  let timer: ReturnType<typeof setTimeout> | undefined
  try {
    if (cache) await sync.restore(await cache.read(), browser !== undefined)
    const hasCopy = sync.hello !== undefined
    if (options.offline && hasCopy) return map
    if (options.offline)
      throw new Refusal('no-stored-copy', `No copy of ${workspace} is stored here`, { status: 404 })
    sync.connect()
    const answered = sync.until(() => sync.synced || sync.losses >= (hasCopy ? 1 : FIRST_TRIES))
    const impatient = new Promise((resolve) => {
      if (hasCopy) timer = setTimeout(resolve, PATIENCE_MS)
    })
    await Promise.race([answered, impatient])
    if (!sync.synced && (sync.final || !hasCopy)) throw sync.final ?? (await server.whyUnreachable())
    return map
  } catch (error) {
    await map.close()
    throw error
  } finally {
    clearTimeout(timer)
  }
}
