import type { Action, Element } from '../../shared/formats/element.ts'
import { CHANGE_LIMITS } from '../../shared/formats/read.ts'
import { type FeatureType, typeOf } from '../../shared/model/id.ts'
import type { Request, Route } from '../../shared/protocol/route.ts'
import type { Writer } from '../../shared/protocol/writer.ts'
import type { Followers } from '../runtime/follower.ts'
import { MAX_OBJECT_BYTES, type ReadChange, readObject } from './bodies.ts'
import { textReply, xml, xmlReply } from './documents.ts'
import { parseId, parseNumber, TYPES, writing } from './endpoint.ts'
import { badRequest } from './errors.ts'
import type { Ledger } from './ledger.ts'
import { type ObjectOutcome, upload } from './upload.ts'

export function uploadRoutes(ledgers: Followers<Ledger>, writer: Writer, readChange: ReadChange): Route[] {
  const apply = (
    { params, user }: Request,
    changeset: number,
    elements: Element[],
    unique = false,
  ): Promise<ObjectOutcome[]> =>
    ledgers.read(params.name, undefined, (follower) =>
      upload(follower, writer, { actor: user.name, changeset, elements, unique }),
    )

  /** The calls of JOSM's "upload each object individually". */
  const single = (type: FeatureType, action: Action, method: Route['method'], path: string): Route =>
    writing({
      method,
      path: `/0.6/${type}${path}`,
      summary: `${action[0].toUpperCase()}${action.slice(1)} one ${type}`,
      upload: MAX_OBJECT_BYTES,
      async handle(request) {
        const element = await readObject(request.stream, type, action, readChange)
        const { id: named } = element.feature
        if (action !== 'create' && parseId(type, request.params.id) !== named) {
          throw badRequest(
            `The id in the url (${request.params.id}) is not the same as provided in the xml (${named.slice(1)})`,
          )
        }
        if (!element.meta?.changeset)
          throw badRequest(`Changeset id is missing for ${type} ${named.slice(1)}`)
        // A create has no placeholder of its own to tell a repeat by, and two alike are two objects.
        const [{ id, version }] = await apply(request, element.meta.changeset, [element], action === 'create')
        if (id && version) return textReply(action === 'create' ? id.slice(1) : version)
        return ledgers.read(request.params.name, undefined, ({ projection: ledger }) =>
          textReply(ledger.versions.latest(ledger.find(named))),
        )
      },
    })

  return [
    writing({
      method: 'POST',
      path: '/0.6/changeset/:id/upload',
      summary: 'Apply an osmChange as one edit, merged with what has happened since',
      upload: CHANGE_LIMITS.unpackedBytes,
      async handle(request) {
        const changeset = parseNumber('changeset id', request.params.id)
        const outcomes = await apply(request, changeset, await readChange(request.stream, request.limit))
        const lines = outcomes.map(({ named, id, version }) =>
          xml(typeOf(named), { old_id: named.slice(1), new_id: id?.slice(1), new_version: version }),
        )
        return xmlReply('diffResult', lines)
      },
    }),
    ...TYPES.flatMap((type) => [
      single(type, 'create', 'PUT', '/create'),
      single(type, 'create', 'POST', 's'),
      single(type, 'modify', 'PUT', '/:id'),
      single(type, 'delete', 'DELETE', '/:id'),
    ]),
  ]
}
