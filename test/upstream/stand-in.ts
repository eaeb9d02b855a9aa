import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import { gzipSync } from 'node:zlib'
import { SaxesParser } from 'saxes'
import { zlib } from '../../services/workspaces/zlib.ts'
import { readChange } from '../../shared/formats/read.ts'
import { BBox } from '../../shared/geometry/bbox.ts'
import { typeOf } from '../../shared/model/id.ts'
import { ApiError, OsmStore } from './osm-store.ts'

export const TOKEN = 'ada-at-upstream'
export const OTHER_TOKEN = 'bob-at-upstream'

/**
 * An OSM API, its sign-in and its replication feed on loopback, with one diff for each upload.
 * `intercept(pattern, handler)` takes over the next matching call. The handler gets `answer`, which does the
 * call's work and gives its reply, and returns a reply `{status, body, headers}`, or nothing to hang up.
 */
export async function startStandIn(features) {
  const store = new OsmStore(features)
  const limits = { area: 0.25, nodes: 50_000, elements: 10_000 }
  const changesets = new Map()
  const calls = []
  const interceptors = []
  const challenges = new Map()

  const userOf = ({ headers }) => {
    const token = headers.authorization?.replace('Bearer ', '')
    if (![TOKEN, OTHER_TOKEN].includes(token))
      throw new ApiError(401, `Couldn't authenticate you with ${token}`)
    return token
  }
  const found = (thing) => {
    if (!thing) throw new ApiError(404, '')
    return thing
  }
  const ownOpen = (id, request) => {
    const changeset = found(changesets.get(Number(id)))
    if (changeset.user !== userOf(request)) throw new ApiError(409, "The user doesn't own that changeset")
    if (!changeset.open) throw new ApiError(409, `The changeset ${id} was closed at 2024-01-01 00:00:00 UTC`)
    return changeset
  }
  const state = (sequence) => {
    const time = sequence > 0 ? found(store.uploads[sequence - 1]).timestamp : 0
    return `#made by a stand-in\nsequenceNumber=${sequence}\ntimestamp=${new Date(time * 1000).toISOString().replaceAll(':', '\\:')}\n`
  }
  const routes = {
    'GET /api/0.6/capabilities': () =>
      `<osm><api><area maximum="${limits.area}"/><changesets maximum_elements="${limits.elements}"/></api></osm>`,
    'GET /api/0.6/map': ({ query }) => {
      const box = BBox.parse(query.get('bbox'))
      if (box.area > limits.area || box.crossesAntimeridian)
        throw new ApiError(400, 'The maximum bbox size is exceeded')
      const { nodes, ids } = store.inBox(box)
      if (nodes > limits.nodes)
        throw new ApiError(400, `You requested too many nodes (limit is ${limits.nodes})`)
      return store.xml(ids, [box.toArray()])
    },
    'GET /api/0.6/(nodes|ways|relations)': ({ query }, types) => {
      const ids = query
        .get(types)
        .split(',')
        .map((number) => types[0] + number)
      for (const id of ids) found(store.metas.get(id))
      return store.xml(ids)
    },
    'GET /api/0.6/node/(\\d+)/ways': (_, id) =>
      store.xml(store.graph.parents(`n${id}`).filter(([letter]) => letter === 'w')),
    'PUT /api/0.6/changeset/create': (request) => {
      const id = 100 + changesets.size
      const tags = {}
      const parser = new SaxesParser()
      parser.on(
        'opentag',
        ({ name, attributes }) => name === 'tag' && Object.assign(tags, { [attributes.k]: attributes.v }),
      )
      parser.write(request.body).close()
      changesets.set(id, { id, user: userOf(request), tags, open: true, count: 0 })
      return String(id)
    },
    'POST /api/0.6/changeset/(\\d+)/upload': async (request, id) => {
      const elements = await readChange([Buffer.from(request.body)], zlib)
      const changeset = ownOpen(id, request)
      if (changeset.count + elements.length > limits.elements)
        throw new ApiError(409, `The changeset ${id} was closed at 2024-01-01 00:00:00 UTC`)
      const lines = store.upload(elements, changeset.id).map(({ old, id, action, version }) => {
        const now = action === 'delete' ? '' : ` new_id="${id.slice(1)}" new_version="${version}"`
        return `<${typeOf(id)} old_id="${old.slice(1)}"${now}/>`
      })
      changeset.count += elements.length
      return `<diffResult version="0.6">${lines.join('')}</diffResult>`
    },
    'PUT /api/0.6/changeset/(\\d+)/close': (request, id) => {
      ownOpen(id, request).open = false
      return ''
    },
    'GET /api/0.6/changeset/(\\d+)': (_, id) =>
      `<osm><changeset id="${id}" open="${found(changesets.get(Number(id))).open}"/></osm>`,
    'GET /api/0.6/changeset/(\\d+)/download': (_, id) => {
      const at = store.uploads.findIndex(
        ({ changeset }) => changeset === found(changesets.get(Number(id))).id,
      )
      return at < 0 ? store.diff(0, 0) : store.diff(at, at + 1)
    },
    'GET /feed/state.txt': () => state(store.uploads.length),
    'GET /feed/([\\d/]{11}).state.txt': (_, path) => state(Number(path.replaceAll('/', ''))),
    'GET /feed/([\\d/]{11}).osc.gz': (_, path) => {
      const sequence = Number(path.replaceAll('/', ''))
      found(store.uploads[sequence - 1])
      return gzipSync(store.diff(sequence - 1, sequence))
    },
    'GET /oauth2/authorize': ({ query }) => {
      if (query.get('code_challenge_method') !== 'S256' || query.get('scope') !== 'write_api')
        throw new ApiError(400, 'invalid_request')
      const code = `code-${challenges.size}`
      challenges.set(
        code,
        `${query.get('client_id')} ${query.get('code_challenge')} ${query.get('redirect_uri')}`,
      )
      return {
        status: 302,
        headers: {
          location: `${query.get('redirect_uri')}?${new URLSearchParams({ code, state: query.get('state') })}`,
        },
      }
    },
    'POST /oauth2/token': ({ body }) => {
      const form = new URLSearchParams(body)
      const challenge = createHash('sha256').update(form.get('code_verifier')).digest('base64url')
      if (
        challenges.get(form.get('code')) !==
        `${form.get('client_id')} ${challenge} ${form.get('redirect_uri')}`
      )
        throw new ApiError(400, 'invalid_grant')
      return JSON.stringify({ access_token: TOKEN, token_type: 'Bearer' })
    },
  }

  const server = createServer(async (request, response) => {
    const { pathname, searchParams: query } = new URL(request.url, 'http://127.0.0.1')
    const line = `${request.method} ${pathname}`
    const body = await text(request).catch(() => '')
    calls.push(line)
    const answer = async () => {
      try {
        for (const [pattern, handle] of Object.entries(routes)) {
          const match = new RegExp(`^${pattern}$`).exec(line)
          const reply = match && (await handle({ headers: request.headers, query, body }, ...match.slice(1)))
          if (match) return reply.status ? reply : { status: 200, body: reply }
        }
        return { status: 404 }
      } catch (error) {
        return { status: error.status ?? 400, body: error.message }
      }
    }
    const at = interceptors.findIndex(({ pattern }) => pattern.test(line))
    const reply = await (at < 0 ? answer() : interceptors.splice(at, 1)[0].handler(answer))
    // Wayloom takes the time of what it has published from this header, so it goes by the store's clock.
    const date = new Date(store.clock * 1000).toUTCString()
    if (reply)
      response
        .writeHead(reply.status, { 'cross-origin-opener-policy': 'same-origin', date, ...reply.headers })
        .end(reply.body)
    else response.destroy()
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const url = `http://127.0.0.1:${server.address().port}`
  return {
    api: `${url}/api`,
    feed: `${url}/feed`,
    store,
    limits,
    changesets,
    calls,
    interceptors,
    intercept: (pattern, handler) => void interceptors.push({ pattern, handler }),
    close() {
      server.closeAllConnections()
      server.close()
    },
  }
}

/** For `intercept`: the call has its effect, and its answer never arrives. */
export const loseAnswer = async (answer) => void (await answer())
