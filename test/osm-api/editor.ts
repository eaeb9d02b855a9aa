import { XMLParser } from 'fast-xml-parser'
import { expect } from 'vitest'
import { elementXml } from '../../shared/formats/xml/writer.ts'
import { api, EDITING } from '../support/clients.ts'
import { nodeRow, relation, way } from '../support/maps.ts'
import { startTestServer } from '../support/server.ts'

export const SERVICES = [...EDITING, 'osm-api']

/**
 *   n1 - n2 - n3 - n4 - n5    n6 - n7    n8
 *   |------- w1 --------|     |- w2 -|   bench
 *                             in r1, which is in r2
 */
export const TOWN = [
  nodeRow(7),
  { id: 'n8', lat: 0, lon: 0.008, tags: { amenity: 'bench' } },
  way(1, [1, 2, 3, 4, 5], { highway: 'path' }),
  way(2, [6, 7], { highway: 'service' }),
  relation(1, ['w2 forward'], { type: 'route' }),
  relation(2, ['r1'], { type: 'route_master' }),
]

export async function startTown(contents = TOWN, settings = {}) {
  const server = await startTestServer({ services: SERVICES, ...settings })
  await server.createWorkspace('town', contents)
  return { server, osm: editor(server, 'ada'), bo: api(server, 'town', 'bo') }
}

export const parseXml = (text) =>
  new XMLParser({ ignoreAttributes: false, attributeNamePrefix: '', preserveOrder: true }).parse(text)

/** The children of a document's root, each as its name and attributes. */
export function childrenOf(text) {
  const [children] = Object.values(parseXml(text).at(-1))
  return children.map(({ ':@': attributes, ...child }) => ({ is: Object.keys(child)[0], ...attributes }))
}

/** `block('modify', {id: 'n1', version: 1, lat: 0, lon: 0})`. The action may carry attributes. */
export const block = (action, ...objects) =>
  `<${action}>${objects.map(objectXml).join('')}</${action.split(' ')[0]}>`

const objectXml = ({ version, changeset, ...object }) =>
  elementXml({ lat: Number.NaN, nodes: [], members: [], tags: {}, ...object }, { version, changeset })

export const tagged = (object, tags) => ({ ...object, tags: { ...object.tags, ...tags } })

/** An object of the API's JSON in Wayloom's shape, with its version. */
export function asFeature({ type, id, version, lat, lon, nodes, members, tags = {} }) {
  const shape = nodes
    ? { nodes: nodes.map((node) => `n${node}`) }
    : members
      ? { members: members.map(({ type, ref, role }) => ({ ref: type[0] + ref, role })) }
      : { lat, lon }
  return { id: type[0] + id, version, ...shape, tags }
}

export const refusal = ({ status, headers, body }) => {
  expect(headers.get('error')).toBe(body)
  return `${status} ${body}`
}

const TYPES = { n: 'node', w: 'way', r: 'relation' }

/** A bare-bones OSM editor. */
export function editor(server, user, workspace = 'town') {
  const call = (method, path, body, headers) =>
    server.request(method, `/osm/${workspace}/api/0.6${path}`, body, { 'wayloom-user': user, ...headers })
  const elements = async (path) => (await call('GET', path)).body.elements
  const self = {
    call,
    elements,
    ids: async (path) => (await elements(path)).map(({ type, id }) => type[0] + id),
    get: async (id) => asFeature((await elements(`/${TYPES[id[0]]}/${id.slice(1)}.json`))[0]),
    async open(comment = 'Survey') {
      const body = `<osm><changeset><tag k="comment" v="${comment}"/></changeset></osm>`
      self.changeset = Number((await call('PUT', '/changeset/create', body)).body)
      return self.changeset
    },
    async send(...blocks) {
      self.changeset ?? (await self.open())
      return call('POST', `/changeset/${self.changeset}/upload`, `<osmChange>${blocks.join('')}</osmChange>`)
    },
    /** Gives the lines of the `diffResult`. */
    async upload(...blocks) {
      const { status, body } = await self.send(...blocks)
      expect(status, body).toBe(200)
      return childrenOf(body)
    },
    /** Uploads one object, and keeps it under the version that comes back, as editors do. */
    async save(object) {
      const [{ new_version }] = await self.upload(block('modify', object))
      return { ...object, version: Number(new_version) }
    },
  }
  return self
}
