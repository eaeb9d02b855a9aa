import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect } from 'vitest'
import { startTestServer, tempFolder } from '../support/server.ts'

export const TOWN = [
  { id: 'n1', lat: 1, lon: 1, tags: { amenity: 'cafe' } },
  { id: 'n2', lat: 5, lon: 5 },
  { id: 'n3', lat: 5, lon: 7 },
  { id: 'w1', nodes: ['n2', 'n3'], tags: { highway: 'path' } },
]

export const manifestOf = (id, more = {}) => ({
  id,
  version: '1.0.0',
  entry: 'index.js',
  description: `About ${id}`,
  minServerVersion: '0.1',
  ...more,
})

/** A source folder. `code` is the body of its start, and can call `note(value)` for `notesOf` to read. */
export function writePlugin(parent, id, code = '', manifest = {}, files = {}) {
  const source = `
    import { appendFileSync, existsSync, writeFileSync } from 'node:fs'
    import { definePlugin, Refusal, Retry } from 'wayloom/plugin'
    export default definePlugin(async (plugin) => {
      const note = (value) => appendFileSync(plugin.dataFolder + '/notes', JSON.stringify(value) + '\\n')
      const firstTime = () => !existsSync(plugin.dataFolder + '/mark') && !writeFileSync(plugin.dataFolder + '/mark', '')
      ${code}
    })`
  const all = { 'plugin.json': JSON.stringify(manifestOf(id, manifest)), 'index.js': source, ...files }
  for (const [path, text] of Object.entries(all)) {
    mkdirSync(dirname(join(parent, id, path)), { recursive: true })
    writeFileSync(join(parent, id, path), text)
  }
  return join(parent, id)
}

export function notesOf({ data }, id) {
  const path = join(data, 'plugin-data', id, 'notes')
  const lines = existsSync(path) ? readFileSync(path, 'utf8').split('\n').slice(0, -1) : []
  return lines.map((line) => JSON.parse(line))
}

/** Short ways to call a server about its plugins and the workspace `town`. */
export function callsOn(server) {
  const town = (method, path, body, headers) =>
    server.request(method, `/v1/workspaces/town${path}`, body, headers)
  const edit = (commands, user = 'ada') => town('POST', `/edits?user=${user}`, { commands })
  const status = async (id) =>
    (await server.request('GET', '/v1/plugins')).body.plugins.find((plugin) => plugin.id === id)
  return {
    town,
    edit,
    status,
    tag: (id, tags, user) => edit([{ op: 'setTags', id, tags }], user),
    events: async () => (await town('GET', '/events?limit=10000')).body.events,
    put: (id, change) => server.request('PUT', `/v1/plugins/${id}`, change),
    notes: (id) => notesOf(server, id),
    reaches: (id, state) => expect.poll(async () => (await status(id))?.state, { interval: 50 }).toBe(state),
  }
}

/** A server with the workspace `town`, and a plugin for each id: its code, or the arguments of `writePlugin`. */
export async function startWith(plugins = {}, settings = {}) {
  const folder = settings.plugins ?? tempFolder()
  for (const [id, given] of Object.entries(plugins)) writePlugin(folder, id, ...[given].flat())
  const server = await startTestServer({
    services: ['workspaces', 'sync', 'spatial', 'live', 'presets', 'validation', 'plugins'],
    logLevel: 'silent',
    pluginTimeoutMs: 30_000,
    ...settings,
    plugins: folder,
  })
  if (!(await server.context.log.list()).includes('town')) await server.createWorkspace('town', TOWN)
  return { server, folder, ...callsOn(server) }
}
