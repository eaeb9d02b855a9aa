import { expect } from 'vitest'
import { fromWorld, rounded, toWorld, worldPixels } from '../../clients/web/map/mercator.ts'
import { testWith } from '../support/reference.ts'
import { signToken } from '../support/server.ts'
import { PATIENT, SLOW, startEditorServer } from './pages.ts'

export const test = (name, body) => testWith('chromium')(name, body, SLOW)
export const view = { zoom: 18, lat: 48, lon: 4 }
export const SECRET = 'a secret that is long enough for a test'

/** A node so many pixels from the middle of the view. */
export function node(id, x, y, tags) {
  const [east, south] = toWorld(view.lon, view.lat)
  const pixels = worldPixels(view.zoom)
  return { id, ...rounded(fromWorld([east + x / pixels, south + y / pixels])), ...(tags && { tags }) }
}

// n1 ──w1── n2 ──w2── n3      n4, a café
export const VILLAGE = [
  node('n1', -200, 0),
  node('n2', 0, 0),
  node('n3', 200, 0),
  node('n4', -100, -100, { amenity: 'cafe', name: '<img src=x onerror=alert(1)>' }),
  node('n5', 100, -100, { amenity: 'resturant' }),
  { id: 'w1', nodes: ['n1', 'n2'], tags: { highway: 'residential', name: 'West Street' } },
  { id: 'w2', nodes: ['n2', 'n3'], tags: { highway: 'residential', name: 'East Street' } },
]

export async function village(settings, more = []) {
  const server = await startEditorServer(settings)
  await server.createWorkspace('village', [VILLAGE, more])
  const token = settings?.secret && (await signToken(SECRET))
  const headers = token ? { authorization: `Bearer ${token}` } : {}
  const call = async (method, path, body) =>
    (await server.request(method, `/v1/workspaces/village${path}`, body, headers)).body
  const eventually = (path, part) => expect.poll(async () => part(await call('GET', path)), PATIENT)
  /** An edit by someone else. */
  const edit = (...commands) => call('POST', '/edits', { commands })
  return { server, token, call, edit, eventually }
}

export const setTags = (id, tags) => ({ op: 'setTags', id, tags })

/** `Promise.withResolvers`, which Node 20 lacks. */
export function withResolvers() {
  const parts = {}
  parts.promise = new Promise((resolve) => Object.assign(parts, { resolve }))
  return parts
}
