import { expect, onTestFinished } from 'vitest'
import { WebSocket } from 'ws'
import { WebsocketProvider } from 'y-websocket'
import * as Y from 'yjs'
import { connect } from '../../clients/sdk/index.ts'

export const EDITING = ['workspaces', 'sync', 'history', 'spatial', 'live']
export const WORLD = [-180, -90, 180, 90]

/** An SDK client with `bbox` loaded, closed after the test. Its notices gather in `map.notices`. */
export async function connectSdk(server, workspace, { bbox = WORLD, ...options } = {}) {
  const map = await connect(server.url, workspace, options)
  onTestFinished(() => map.close())
  map.notices = []
  map.on('notice', (notice) => map.notices.push(notice))
  if (bbox) await map.load(bbox)
  return map
}

/** A stock y-websocket client that has synced, closed after the test. */
export async function connectYjs(server, workspace, params = {}, doc = new Y.Doc()) {
  const provider = new WebsocketProvider(`${server.wsUrl}/v1/yjs`, workspace, doc, {
    WebSocketPolyfill: WebSocket,
    disableBc: true,
    params,
  })
  onTestFinished(() => {
    provider.destroy()
    doc.destroy()
  })
  await expect.poll(() => provider.synced).toBe(true)
  return { doc, provider, tags: doc.getMap('tags'), positions: doc.getMap('positions') }
}

/** A workspace's routes, called as `user`. */
export function api(server, workspace, user = 'anonymous') {
  const call = (method, path, body) =>
    server.request(method, `/v1/workspaces/${workspace}${path}`, body, { 'wayloom-user': user })
  return {
    call,
    edit: (commands, more) => call('POST', '/edits', { commands, ...more }),
    events: async () => (await call('GET', '/events?limit=1000')).body.events,
    feature: async (id) => (await call('GET', `/features/${id}`)).body,
    features: async () => byId((await call('GET', '/features?limit=50000')).body.features),
  }
}

export const byId = (features) => Object.fromEntries([...features].map((feature) => [feature.id, feature]))

/** A `MapStorage` that outlives the clients that use it. */
export function memoryStorage() {
  const entries = new Map()
  return {
    all: entries,
    entries: async (prefix) => structuredClone([...entries].filter(([key]) => key.startsWith(prefix))),
    async write(changes) {
      for (const [key, value] of changes) {
        if (value === undefined) entries.delete(key)
        else entries.set(key, value)
      }
    },
  }
}
