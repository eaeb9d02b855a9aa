import { z } from 'zod'
import type { BBox } from '../../shared/geometry/bbox.ts'
import type { Feature } from '../../shared/model/feature.ts'
import type { FeatureType, Id } from '../../shared/model/id.ts'
import { type Reply, type Request, type Route, readQuery } from '../../shared/protocol/route.ts'
import type { IndexedMap, View } from '../../shared/spatial/index.ts'
import type { Followers } from '../runtime/follower.ts'
import { ElementsDocument, type Format } from './documents.ts'
import { parseId, parseNumber, reading, TYPES } from './endpoint.ts'
import { badRequest, gone, notFound } from './errors.ts'
import type { Selected } from './keyed-map.ts'
import type { Ledger } from './ledger.ts'
import { checkArea, parseBox, present, selectFull, selectMap } from './select.ts'

type Read = Request<z.infer<typeof readQuery>>
type Select = (view: View, ledger: Ledger, near: Iterable<Id>) => Selected[] | Promise<Selected[]>

/** The reads of nodes, ways and relations. */
export function objectRoutes(ledgers: Followers<Ledger>, maps: Followers<IndexedMap>): Route[] {
  /** Objects and their versions are all as of one `seq`, however long they take to write. */
  const current = ({ params, query }: Read, format: Format, select: Select, box?: BBox): Promise<Reply> =>
    maps.read(params.name, query.minSeq, ({ projection: map }) =>
      map.read((view) => {
        const near = box ? map.index.scan(box) : []
        return ledgers.read(params.name, view.seq, async ({ projection: ledger }) => {
          const document = new ElementsDocument(format, box)
          const objects = await select(view, ledger, near)
          await view.each(objects, (object) => document.addSelected(object, ledger, view.seq))
          return document.reply()
        })
      }),
    )

  const versions = (
    { params, query }: Read,
    format: Format,
    select: (ledger: Ledger) => (readonly [Id, number])[],
  ): Promise<Reply> =>
    ledgers.read(params.name, query.minSeq, async ({ projection: ledger }) => {
      const document = new ElementsDocument(format)
      const archive = ledger.archive()
      for (const [id, version] of select(ledger))
        document.add(await ledger.publishVersion(id, version, archive))
      return document.reply()
    })

  const ofObject = (
    type: FeatureType,
    part: string,
    summary: string,
    select: (view: View, feature: Feature) => Feature[] | Promise<Feature[]>,
  ): Route[] =>
    reading({
      path: `/0.6/${type}/:id${part}`,
      summary,
      query: readQuery,
      handle: (request, format) =>
        current(request, format, (view, ledger) => {
          const publicId = parseId(type, request.params.id)
          const feature = view.graph.get(ledger.find(publicId, view.seq))
          if (!feature) throw gone(publicId)
          return select(view, feature)
        }),
    })

  const parents = (type: FeatureType, parentType: FeatureType): Route[] =>
    reading({
      path: `/0.6/${type}/:id/${parentType}s`,
      summary: `The ${parentType}s that hold a ${type}`,
      query: readQuery,
      handle: (request, format) =>
        current(request, format, (view, { aliases }) => {
          const id = aliases.resolve(parseId(type, request.params.id))
          return present(
            view,
            id ? view.graph.parents(id).filter((parent) => parent[0] === parentType[0]) : [],
          )
        }),
    })

  const history = (type: FeatureType): Route[] => [
    ...reading({
      path: `/0.6/${type}/:id/history`,
      summary: `Every version of a ${type}, from the imported one on`,
      query: readQuery,
      handle: (request, format) =>
        versions(request, format, (ledger) => {
          const id = ledger.find(parseId(type, request.params.id))
          const first = ledger.versions.first(id)
          return Array.from({ length: ledger.versions.latest(id) - first + 1 }, (_, i) => [id, first + i])
        }),
    }),
    ...reading({
      path: `/0.6/${type}/:id/:version`,
      summary: `One version of a ${type}`,
      query: readQuery,
      handle: (request, format) =>
        versions(request, format, (ledger) => [
          findVersion(ledger, type, request.params.id, request.params.version),
        ]),
    }),
    ...reading({
      path: `/0.6/${type}s`,
      summary: `Several ${type}s, deleted ones included, each as ID or IDvVERSION`,
      query: readQuery.extend({ [`${type}s`]: z.string().optional() }) as z.ZodType<Read['query']>,
      handle(request, format) {
        const list = (request.query as Record<string, string | undefined>)[`${type}s`]
        if (!list)
          throw badRequest(`The parameter ${type}s is required, and must be of the form ${type}s=id[,id...]`)
        return versions(request, format, (ledger) =>
          [...new Set(list.split(','))].map((item) => {
            const [id, version] = item.split(/v(.*)/)
            return findVersion(ledger, type, id, version)
          }),
        )
      },
    }),
  ]

  return [
    ...reading({
      path: '/0.6/map',
      summary: 'The nodes in a box, with their ways and relations',
      query: readQuery.extend({ bbox: z.string().optional() }),
      handle(request, format) {
        const box = parseBox(request.query.bbox)
        checkArea(box)
        return current(
          request,
          format,
          (view, { versions }, near) => selectMap(view, versions, box, near),
          box,
        )
      },
    }),
    ...parents('node', 'way'),
    ...TYPES.flatMap((type) => [
      ...ofObject(type, '', `A ${type}`, (_, feature) => [feature]),
      ...(type === 'node' ? [] : ofObject(type, '/full', `A ${type} with its parts`, selectFull)),
      ...parents(type, 'relation'),
      ...history(type),
    ]),
  ]
}

/** Without a version, the latest. */
function findVersion(
  ledger: Ledger,
  type: FeatureType,
  number: string,
  text?: string,
): readonly [Id, number] {
  const id = ledger.find(parseId(type, number))
  const version = text === undefined ? ledger.versions.latest(id) : parseNumber('version', text)
  if (!ledger.versions.has(id, version)) throw notFound(type, `${number} and the version ${version}`)
  return [id, version]
}
