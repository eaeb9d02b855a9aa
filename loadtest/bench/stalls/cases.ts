import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { connect } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import { WebSocket } from 'ws'
import type { Command } from '../../../shared/edits/index.ts'
import { reference, report, time } from '../harness.ts'
import { starOfRoads, times } from './maps.ts'

/** What one client does to a server that has the workspaces `huge`, `large` and `quiet`. */
export interface Stall {
  readonly name: string
  readonly what: string
  /** Not timed. */
  prepare?(url: string): Promise<unknown>
  run(url: string): Promise<unknown>
}

/** How long unread replies are left on the server. */
const UNREAD_MS = 3000
const LIECHTENSTEIN = [9.4, 47, 9.7, 47.3]
const VADUZ = [9.49, 47.11, 9.55, 47.17]

/** Reads the answer without parsing it, which would hold up this process's own timing. */
async function call(url: string, path: string, statuses: number[], init?: RequestInit): Promise<Buffer> {
  const response = await fetch(`${url}/v1/workspaces/${path}`, init)
  const body = Buffer.from(await response.arrayBuffer())
  if (statuses.includes(response.status)) return body
  throw new Error(`${path} answered ${response.status}: ${body.subarray(0, 300)}`)
}

const get = (url: string, path: string): Promise<Buffer> => call(url, path, [200])
const load =
  (name: string) =>
  (url: string): Promise<Buffer> =>
    get(url, `${name}/features?limit=1`)

function editing(name: string, what: string, status: number, commands: Command[], edits = 1): Stall {
  const init = { method: 'POST', body: JSON.stringify({ commands }) }
  const run = async (url: string): Promise<void> => {
    await Promise.all(times(edits, () => call(url, 'huge/edits', [status], init)))
    await load('huge')(url)
  }
  const body = JSON.stringify({ commands: [{ op: 'setTags', id: 'n1', tags: { note: name } }] })
  const prepare = (url: string): Promise<Buffer> =>
    call(url, 'huge/edits', [200], { method: 'POST', body }).then(() => load('huge')(url))
  return { name, what, prepare, run }
}

function unread(name: string, what: string, count: number, path: string): Stall {
  const run = async (url: string): Promise<void> => {
    const { hostname, port, host } = new URL(url)
    const sockets = times(count, () =>
      connect(Number(port), hostname)
        .on('error', () => {})
        .pause(),
    )
    for (const socket of sockets)
      socket.write(`GET /v1/workspaces/large/${path} HTTP/1.1\r\nhost: ${host}\r\n\r\n`)
    await sleep(UNREAD_MS)
    for (const socket of sockets) socket.destroy()
  }
  return { name, what, prepare: load('large'), run }
}

async function dial(url: string, workspace: string): Promise<WebSocket> {
  const socket = new WebSocket(`${url.replace('http', 'ws')}/v1/live/${workspace}`).on('error', () => {})
  await once(socket, 'open')
  return socket
}

async function tiled(url: string, workspace: string): Promise<string> {
  const body = readFileSync(reference('data/panoramas/pannellum-example-5000.jpg'))
  const { id } = JSON.parse(
    String(await call(url, `${workspace}/panoramas`, [200, 201, 202], { method: 'POST', body })),
  )
  const path = `${workspace}/panoramas/${id}`
  while (JSON.parse(String(await get(url, path))).status === 'queued') await sleep(100)
  return path
}

const nudge = (id: string): Command => ({ op: 'transform', ids: [id], move: { east: 1, north: 0 } })
const BRACKETS = '['.repeat(8_000_000) + ']'.repeat(8_000_000)
const bomb = { method: 'POST', body: gzipSync(BRACKETS), headers: { 'content-encoding': 'gzip' } }
const photos: string[] = []

export const STALLS: readonly Stall[] = [
  editing(
    'transforms',
    '100 transforms of a 32,000-member relation',
    413,
    times(100, () => nudge('r1')),
  ),
  editing('transform', 'One transform of that relation', 200, [nudge('r1')]),
  editing(
    'way',
    '1,000 transforms of a 2,000-node way',
    413,
    times(1000, () => nudge('w1')),
  ),
  editing(
    'reversals',
    '10,000 reversals of that way',
    413,
    times(10_000, () => ({ op: 'reverseWay', way: 'w1' })),
  ),
  editing('batch', '100 edits that each move that way', 200, [nudge('w1')], 100),
  editing(
    'deletes',
    'Deleting 1,000 ways of a 32,000-way route',
    200,
    times(1000, (i) => ({ op: 'delete', id: `w${i + 5000}` })),
  ),
  {
    name: 'brackets',
    what: '8,000,000 nested brackets, 20 times to a route and once to a socket',
    async run(url) {
      const socket = await dial(url, 'huge')
      socket.send(BRACKETS)
      await Promise.all([once(socket, 'message'), ...times(20, () => call(url, 'huge/base', [400], bomb))])
      socket.terminate()
    },
  },
  {
    name: 'first',
    what: 'The first box query on the large map',
    run: (url) => get(url, `large/features?bbox=${VADUZ}`),
  },
  unread('replies', '100 large replies, unread', 100, `features?bbox=${LIECHTENSTEIN}`),
  unread('exports', '100 exports, unread', 100, 'export?format=osm'),
  unread('backups', '30 backups, unread', 30, 'backup'),
  {
    name: 'subscriptions',
    what: '100 large subscriptions, unread',
    prepare: load('large'),
    async run(url) {
      const sockets = await Promise.all(times(100, () => dial(url, 'large')))
      for (const socket of sockets) {
        socket.send(JSON.stringify({ type: 'subscribe', bbox: VADUZ, geometry: true }))
        socket.pause()
      }
      await sleep(UNREAD_MS)
      for (const socket of sockets) socket.terminate()
    },
  },
  {
    name: 'crossings',
    what: '3,000 roads through one spot',
    prepare: (url) => call(url, 'star', [201], { method: 'PUT' }).then(() => get(url, 'star/issues')),
    async run(url) {
      await call(url, 'star/edits', [200], {
        method: 'POST',
        body: JSON.stringify({ commands: starOfRoads(3000) }),
      })
      report('  until /issues has answered', await time(() => get(url, 'star/issues')), 'ms')
    },
  },
  {
    name: 'views',
    what: '40 panorama views of 4096×4096',
    prepare: async (url) => photos.push(await tiled(url, 'huge'), await tiled(url, 'quiet')),
    async run(url) {
      const stop = new AbortController()
      const views = times(40, (yaw) =>
        call(url, `${photos[0]}/view?width=4096&height=4096&yaw=${yaw}`, [200], { signal: stop.signal }),
      )
      const settled = Promise.allSettled(views)
      await Promise.race(views)
      report('  a view in another workspace', await time(() => get(url, `${photos[1]}/view`)), 'ms')
      stop.abort()
      await settled
    },
  },
]
