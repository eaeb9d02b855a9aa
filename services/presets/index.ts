import type { Logger } from 'pino'
import type { Warning } from '../../shared/presets/reader/index.ts'
import { RecordFollowers } from '../runtime/follower.ts'
import type { Context, Service } from '../runtime/service.ts'
import { catalogueRoutes } from './catalogue-routes.ts'
import { Library } from './library.ts'
import { readFromDisk } from './reader.ts'
import { StandardPresets } from './standard.ts'
import { uploadRoutes } from './upload-routes.ts'

export { DEFAULT_PRESETS } from './standard.ts'
export type { Library as Catalogues }

/** Among the preset files, the word for those that come with Wayloom. */
const STANDARD = 'default'

/** With no files, the default catalogue. Rejects with a `Refusal` that gives the place if one is broken. */
export async function createCatalogues(
  presetFiles: readonly string[],
  logger: Logger,
  warn = (file: string, { message, ...place }: Warning): void => logger.warn({ file, ...place }, message),
): Promise<Library> {
  const paths = [...new Set(presetFiles)].filter((path) => path !== STANDARD)
  const files = await Promise.all(paths.map(readFromDisk))
  files.forEach(({ warnings }, i) => {
    for (const warning of warnings) warn(paths[i], warning)
  })
  const standard = presetFiles.length === 0 || presetFiles.includes(STANDARD)
  return new Library(files, logger, standard ? await StandardPresets.load() : undefined)
}

/** Serves the presets in force, and takes a workspace's own preset files. */
export function createPresets(context: Context, library: Library): Service {
  // All that it needs of the log is the records.
  const followers = new RecordFollowers(context, 'presets', () => ({ apply: () => undefined }))
  return {
    routes: [...catalogueRoutes(followers, library), ...uploadRoutes(followers, library, context.writer)],
    close: () => followers.close(),
  }
}
