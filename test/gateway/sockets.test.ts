import { randomBytes } from 'node:crypto'
import { expect, onTestFinished, test } from 'vitest'
import { WebSocket } from 'ws'
import { WebsocketProvider } from 'y-websocket'
import { Doc } from 'yjs'
import { Refusal } from '../../shared/model/refusal.ts'
import { echo, gate, SECRET, startGateway } from './harness.ts'

async function startEcho(options) {
  const route = echo()
  const started = await startGateway({ sockets: [route], ...options })
  async function join(path = '/echo/town', more) {
    const count = route.peers.length
    const client = started.dial(path, more)
    await client.opened
    await expect.poll(() => route.peers.length).toBe(count + 1)
    return { ...client, peer: route.peers[count] }
  }
  return { ...started, join }
}

const closedWith = (code, name) => ({ code, reason: expect.stringMatching(`^${name}: `) })

test('text and bytes of every frame size arrive whole and in order', async () => {
  const { ws, messages } = await (await startEcho()).join()
  const sent = [0, 1, 125, 126, 65_535, 65_536].flatMap((size) => [randomBytes(size), 'x'.repeat(size)])
  sent.push('é'.repeat(100))
  for (const message of sent) ws.send(message)
  await expect.poll(() => messages.length).toBe(sent.length)
  const plain = (message) => (typeof message === 'string' ? message : [message.toString('hex')])
  expect(messages.map(plain)).toEqual(sent.map(plain))
})

test('a broadcast keeps its place among private messages, and all is sent before a close', async () => {
  const { join } = await startEcho()
  const clients = [await join(), await join()]
  for (const [i, { peer }] of clients.entries()) {
    for (const message of ['all', `only ${i}`, 'all']) peer.socket.send(message)
    peer.socket.close(4400, 'é'.repeat(200))
  }
  for (const [i, { closed, messages, peer }] of clients.entries()) {
    expect(await closed).toEqual({ code: 4400, reason: 'é'.repeat(61) })
    expect(messages).toEqual(['all', `only ${i}`, 'all'])
    expect(peer.closings).toBe(1)
  }
})

test('messages sent while a service is still opening are delivered afterwards', async () => {
  const [route, loaded] = [echo(), gate()]
  const slow = { path: route.path, open: (...args) => loaded.opened.then(() => route.open(...args)) }
  const { dial, send } = await startGateway({ sockets: [slow] })
  const [staying, leaving] = [dial('/echo/town'), dial('/echo/town')]
  await Promise.all([staying.opened, leaving.opened])
  staying.ws.send('first')
  staying.ws.send('second')
  leaving.ws.terminate()
  await send('GET', '/healthz')
  loaded.open()
  await expect.poll(() => staying.messages).toEqual(['first', 'second'])
  await expect.poll(() => route.peers.map(({ closings }) => closings).sort()).toEqual([0, 1])
})

test.each([
  [new Refusal('workspace-not-found', 'No', { status: 404 }), 4404, 'workspace-not-found'],
  [new Refusal('storage-unavailable', 'Later', { status: 503 }), 1013, 'storage-unavailable'],
  [new Error('a bug'), 1011, 'internal-error'],
])('%s closes with %i, from opening or from a message', async (error, code, name) => {
  const fail = () => {
    throw error
  }
  const { dial } = await startGateway({
    sockets: [
      { path: '/open', open: async () => fail() },
      { path: '/message', open: async () => ({ message: fail, closed() {} }) },
    ],
  })
  expect(await dial('/open').closed).toEqual(closedWith(code, name))
  const { ws, opened, closed } = dial('/message')
  await opened
  ws.send('x')
  expect(await closed).toEqual(closedWith(code, name))
})

test.each([
  ['a refused token', { secret: SECRET }, 'echo', 4401],
  ['an unknown path', {}, 'nothing', 4404],
])('stock y-websocket gives up after %s', async (_, options, path, code) => {
  const { url } = await startEcho(options)
  const doc = new Doc()
  const provider = new WebsocketProvider(`${url.replace('http', 'ws')}/${path}`, 'town', doc, {
    WebSocketPolyfill: WebSocket,
    params: { token: 'wrong' },
    disableBc: true,
  })
  onTestFinished(() => {
    provider.destroy()
    doc.destroy()
  })
  expect(await new Promise((resolve) => provider.on('closed', resolve))).toMatchObject({ code })
  expect(provider.shouldConnect).toBe(false)
})

test('a message over the limit closes for good', async () => {
  const { ws, messages, closed, peer } = await (await startEcho({ limits: { messageBytes: 1000 } })).join()
  ws.send('x'.repeat(1000))
  ws.send('x'.repeat(1001))
  expect(await closed).toEqual(closedWith(4413, 'message-too-large'))
  expect([messages.length, peer.closings]).toEqual([1, 1])
})

test('a sender a little over the rate is held back and loses nothing; one far over it is refused', async () => {
  const { join } = await startEcho({ limits: { messagesPerSecond: 100 } })
  const [hasty, flooding] = [await join(), await join()]
  for (let i = 0; i < 1030; i++) hasty.ws.send('x')
  await expect.poll(() => hasty.messages.length).toBe(1030)
  hasty.ws.send('last')
  await expect.poll(() => hasty.messages.at(-1)).toBe('last')
  for (let i = 0; i < 5000; i++) flooding.ws.send('x')
  expect(await flooding.closed).toEqual(closedWith(1013, 'rate-limited'))
})

test('connections are limited for a user and for the server, and a place that is left is free', async () => {
  const { join, dial, send } = await startEcho({ limits: { connections: 2, userConnections: 1 } })
  const ada = await join('/echo/town?user=ada')
  expect(await dial('/echo/town?user=ada').closed).toEqual(closedWith(1013, 'too-many-connections'))
  await join('/echo/town?user=bo')
  expect(await dial('/echo/town?user=cy').closed).toEqual(closedWith(1013, 'too-many-connections'))
  ada.ws.close()
  await expect
    .poll(async () => (await send('GET', '/metrics')).bytes.toString())
    .toContain('wayloom_connections 1\n')
  expect((await join('/echo/town?user=ada')).peer.request.user.name).toBe('ada')
})

test('one large message gets through, but a client that stops reading is dropped', async () => {
  const { join } = await startEcho({ limits: { sendBufferBytes: 100_000 } })
  const { ws, peer, messages, closed } = await join()
  for (const message of ['before', new Uint8Array(50e6), 'after']) peer.socket.send(message)
  await expect.poll(() => messages.map(({ length }) => length)).toEqual([6, 50e6, 5])

  ws.pause()
  for (let i = 0; i < 2000 && peer.closings === 0; i++) {
    peer.socket.send(new Uint8Array(50_000))
    await new Promise(setImmediate)
  }
  expect(peer.closings).toBe(1)
  ws.resume()
  expect(await closed).toEqual(closedWith(1013, 'too-slow'))
})

test('a peer that answers no ping is dropped, and one that does is kept', async () => {
  const { join } = await startEcho({ limits: { silenceMs: 800 } })
  const [alive, dead] = [await join(), await join('/echo/town', { autoPong: false })]
  expect((await dead.closed).code).toBe(1006)
  await expect.poll(() => dead.peer.closings).toBe(1)
  expect(alive.ws.readyState).toBe(WebSocket.OPEN)
})
