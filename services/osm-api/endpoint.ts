import type { z } from 'zod'
import { type FeatureType, type Id, idOf, isId } from '../../shared/model/id.ts'
import { type Reply, type Request, type Route, route } from '../../shared/protocol/route.ts'
import type { Format } from './documents.ts'
import { badRequest, errorReply } from './errors.ts'

export const TYPES: readonly FeatureType[] = ['node', 'way', 'relation']

const API = '/osm/:name/api'
const SUFFIX = /\.(json|xml)$/

interface Read<Query> {
  readonly path: string
  readonly summary: string
  readonly role?: 'public'
  readonly query?: z.ZodType<Query>
  handle(request: Request<Query>, format: Format): Reply | Promise<Reply>
}

/** A read that answers in JSON where its path ends in `.json` or the caller asks for it, and else in XML. */
export function reading<Query>({ path, summary, role, query, handle }: Read<Query>): Route[] {
  const lastParam = /:(\w+)$/.exec(path)?.[1]
  return (lastParam ? [''] : ['', '.json']).map((ending) =>
    route({
      method: 'GET',
      path: API + path + ending,
      summary: ending ? `${summary}, as JSON` : summary,
      role: role ?? 'viewer',
      query,
      refuse: errorReply,
      handle(request) {
        const params = { ...request.params }
        const named = SUFFIX.exec(lastParam ? params[lastParam] : ending)?.[1] as Format | undefined
        if (lastParam) params[lastParam] = params[lastParam].replace(SUFFIX, '')
        const accepted = /(?:application|text)\/(json|xml)/.exec(request.headers.accept ?? '')?.[1]
        return handle({ ...request, params }, named ?? (accepted === 'json' ? 'json' : 'xml'))
      },
    }),
  )
}

export function writing(
  definition: Pick<Route, 'method' | 'path' | 'summary' | 'query' | 'upload' | 'handle'>,
): Route {
  return { ...definition, path: API + definition.path, role: 'editor', refuse: errorReply }
}

export function parseId(type: FeatureType, text: string): Id {
  if (isId(idOf(type, text))) return idOf(type, text)
  throw badRequest(`"${text.slice(0, 40)}" is not the id of a ${type}`)
}

export function parseNumber(what: string, text: string): number {
  if (/^\d{1,15}$/.test(text)) return Number(text)
  throw badRequest(`"${text.slice(0, 40)}" is not a ${what}`)
}
