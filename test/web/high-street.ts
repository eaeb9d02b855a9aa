import { expect } from 'vitest'
import { fromWorld, rounded, toWorld, worldPixels } from '../../clients/web/map/mercator.ts'
import { testWith } from '../support/reference.ts'
import { openEditor, PATIENT, SLOW, startEditorServer } from './pages.ts'

export const test = (name, body) => testWith('chromium')(name, body, SLOW)
const view = { zoom: 18, lat: 48, lon: 4 }

/** The place so many pixels right of and below the middle of the map. */
export function place(x, y) {
  const [east, south] = toWorld(view.lon, view.lat)
  const pixels = worldPixels(view.zoom)
  return rounded(fromWorld([east + x / pixels, south + y / pixels]))
}

export const node = (id, x, y, tags) => ({ id, ...place(x, y), ...(tags && { tags }) })

const STREET = { highway: 'residential', name: 'High Street', oneway: 'yes' }

//  n6 ─ n7                  n11 ─ n12 ─ n13   w4, a path and all of route r1
//  │ w3 │       n10, a café
//  n9 ─ n8
//  n1 ──── n2 ──── n3 ──── n4 ──w2── n5       w1 as far as n4
const HIGH_STREET = [
  ...[-220, -100, 20, 140, 240].map((x, i) => node(`n${i + 1}`, x, 0)),
  ...[node('n6', -200, -150), node('n7', -120, -146), node('n8', -124, -80), node('n9', -215, -84)],
  node('n10', 0, -100, { amenity: 'cafe', name: 'Café Zoë - Terrasse' }),
  ...[node('n11', 80, -140), node('n12', 140, -130), node('n13', 200, -140)],
  { id: 'w1', nodes: ['n1', 'n2', 'n3', 'n4'], tags: STREET },
  { id: 'w2', nodes: ['n4', 'n5'], tags: { ...STREET, maxspeed: '30' } },
  { id: 'w3', nodes: ['n6', 'n7', 'n8', 'n9', 'n6'], tags: { building: 'apartments' } },
  { id: 'w4', nodes: ['n11', 'n12', 'n13'], tags: { highway: 'path', name: 'Mill Path' } },
  { id: 'r1', members: [{ ref: 'w4', role: '' }], tags: { type: 'route', route: 'foot', name: 'Mill Walk' } },
]

/** The editor on that map, with ways to ask the server what has really been saved. */
export async function highStreet({ more = [], ...options } = {}) {
  const server = await startEditorServer()
  await server.createWorkspace('town', [...HIGH_STREET, ...more])
  const call = async (method, path, body) =>
    (await server.request(method, `/v1/workspaces/town${path}`, body)).body
  const editor = await openEditor(server, { view }, options)
  const { page } = editor
  const read = async (path) => {
    await expect.poll(editor.status, PATIENT).toBe('Saved')
    return call('GET', path)
  }
  let markers = 0
  const selected = async () => page.locator('.heading small').getAttribute('title')
  return {
    ...editor,
    call,
    selected,
    get: (id) => read(`/features/${id}`),
    find: async (q) => (await read(`/features?q=${encodeURIComponent(q)}`)).features,
    edits: async () => (await read('')).seq,
    told: () => expect.poll(() => page.locator('.toast p').first().textContent(), PATIENT),
    tool: () => page.locator('.map').getAttribute('data-mode'),
    /** A way's nodes as spots. */
    async course(id) {
      const { nodes } = await read(`/features/${id}`)
      const places = await Promise.all(nodes.map((ref) => call('GET', `/features/${ref}`)))
      return places.map((one) => editor.spotOf(one).map((part) => Math.round(part) + 0))
    },
    async clicks(...spots) {
      for (const spot of spots) await editor.click(spot)
    },
    async shiftClick(spot) {
      await page.keyboard.down('Shift')
      await editor.click(spot)
      await page.keyboard.up('Shift')
    },
    async drag(from, to) {
      await editor.point(from)
      await page.mouse.down()
      await page.mouse.move(...editor.pixel(to), { steps: 2 })
      await page.mouse.up()
    },
    /** Makes an edit as someone else, and waits until the page has it. */
    async colleague(...commands) {
      const marker = { op: 'createNode', ...place(-250, 20 * ++markers) }
      await call('POST', '/edits', { commands: [...commands, marker] })
      await expect.poll(() => editor.colour(editor.spotOf(marker)), PATIENT).toBe('8b919c')
    },
  }
}
