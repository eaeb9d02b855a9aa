import { createHash } from 'node:crypto'
import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import { allowsType, findPresets, localize, PRESET_TYPES, type Preset } from '../../shared/presets/index.ts'
import { countParam, type Route, readQuery, route, WORKSPACE } from '../../shared/protocol/route.ts'
import type { Projection, RecordFollowers } from '../runtime/follower.ts'
import { acceptedLanguages } from './accept-language.ts'
import type { Library, Shelf } from './library.ts'
import { catalogueReply } from './replies.ts'

const catalogueQuery = readQuery.extend({
  q: z.string().max(200).optional(),
  lang: z.string().max(200).optional(),
  type: z.enum(PRESET_TYPES).optional(),
  limit: countParam.optional(),
  compact: z.enum(['true', 'false']).optional(),
})

/** Users' files are served from our origin: an SVG that is opened as a page must not run or fetch anything. */
export const INERT = {
  'content-security-policy': "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox",
  'x-content-type-options': 'nosniff',
}

const PIECE_LENGTH = 64 * 1024

export function catalogueRoutes(followers: RecordFollowers<Projection>, library: Library): Route[] {
  return [
    route({
      method: 'GET',
      path: `${WORKSPACE}/presets`,
      summary: "The presets in force, in the caller's language",
      role: 'viewer',
      query: catalogueQuery,
      response: catalogueReply,
      handle: ({ params, query: { q, lang, type, limit, compact, minSeq }, headers }) =>
        followers.read(params.name, minSeq, async ({ log, state: { seq, records } }) => {
          const languages = acceptedLanguages(lang || (headers['accept-language'] ?? ''))
          const shelf = await library.shelf(log, records)
          const catalogue = await library.translated(shelf, languages)
          const whole = compact === 'true' && !q && !type && limit === undefined
          const presets = whole ? catalogue.presets : catalogue.listed()
          const fitting = type ? presets.filter((preset) => allowsType(preset, type)) : presets
          const found = q?.trim() ? findPresets(fitting, q) : fitting
          const schema = whole && catalogue.schema ? `,"schema":${JSON.stringify(catalogue.schema)}` : ''
          return {
            type: 'application/json; charset=utf-8',
            headers: { vary: 'accept-language' },
            body: pieces(
              `"seq":${seq},"revision":"${revisionOf(shelf)}","total":${found.length}${schema}`,
              found.slice(0, limit),
              languages,
            ),
          }
        }),
    }),
    route({
      method: 'GET',
      path: `${WORKSPACE}/presets/icons/*icon`,
      summary: 'An icon that a preset names',
      role: 'viewer',
      query: readQuery,
      handle: ({ params, query }) =>
        followers.read(params.name, query.minSeq, async ({ log, state }) => {
          const { layers } = await library.shelf(log, state.records)
          const file = layers.flat().find(({ icons }) => icons.has(params.icon))
          const icon = file?.icons.get(params.icon) ?? (await library.standard?.icon(params.icon))
          if (!icon)
            throw new Refusal('icon-not-found', `No preset has the icon ${params.icon}`, { status: 404 })
          return {
            type: icon.type,
            body: icon.bytes,
            headers: { ...INERT, 'cache-control': 'private, max-age=86400' },
          }
        }),
    }),
  ]
}

const revisions = new WeakMap<Shelf, string>()

/** Changes when the presets in force do, and is the same on every server. */
function revisionOf(shelf: Shelf): string {
  const known = revisions.get(shelf)
  if (known) return known
  const hash = createHash('sha256')
  for (const file of shelf.layers.flat())
    for (const preset of file.presets) hash.update(JSON.stringify(preset))
  const revision = hash.digest('hex').slice(0, 12)
  revisions.set(shelf, revision)
  return revision
}

/** A catalogue can run to many megabytes, so it is translated and written a piece at a time. */
function* pieces(head: string, presets: readonly Preset[], languages: readonly string[]): Generator<string> {
  let piece = `{${head},"presets":[`
  for (const [i, preset] of presets.entries()) {
    piece += (i > 0 ? ',' : '') + JSON.stringify(localize(preset, languages))
    if (piece.length < PIECE_LENGTH) continue
    yield piece
    piece = ''
  }
  yield `${piece}]}`
}
