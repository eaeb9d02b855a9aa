import { once } from 'node:events'
import { connect } from 'node:net'
import { deflateRawSync, deflateSync, gzipSync } from 'node:zlib'
import { expect, onTestFinished, test } from 'vitest'
import { z } from 'zod'
import { parseJson } from '../../shared/protocol/json-text.ts'
import { parseClientMessage } from '../../shared/protocol/live.ts'
import { echo, gate, get, post, startGateway } from '../gateway/harness.ts'

const MIB = 2 ** 20
const takesJson = post('/json', ({ body }) => ({ json: { length: body.length } }), { body: z.unknown() })

/** Asks, and reads nothing until `read` is called. That gives how many bytes came. */
function askOnly(url, path) {
  const { hostname, port, host } = new URL(url)
  const socket = connect(Number(port), hostname)
    .on('error', () => {})
    .pause()
  onTestFinished(() => socket.destroy())
  socket.write(`GET ${path} HTTP/1.1\r\nhost: ${host}\r\nconnection: close\r\n\r\n`)
  const closed = new Promise((resolve) => socket.once('close', resolve))
  return { socket, read: () => socket.resume() && closed.then(() => socket.bytesRead) }
}

test.each([
  ['nested', '['.repeat(8_000_000) + ']'.repeat(8_000_000), /nested over 64 deep/],
  ['wide', `[${'[],'.repeat(5_000_000)}0]`, /over 1000000 values/],
])('JSON that is too %s is refused before it is parsed', async (_, text, why) => {
  const { send } = await startGateway({ routes: [takesJson] })
  const { status, json } = await send('POST', '/json', {
    body: gzipSync(text),
    headers: { 'content-encoding': 'gzip' },
  })
  for (const error of [json.error, parseClientMessage(text).refusal])
    expect(error).toMatchObject({ code: 'invalid-json', message: expect.stringMatching(why) })
  expect(status).toBe(400)
})

test('brackets, commas and escaped quotes in strings count for nothing', () => {
  const value = ['\\', `"${'[{,'.repeat(1_000_000)}`]
  expect(parseJson(JSON.stringify(value))).toEqual(value)
})

test('large bodies wait for each other, and all are read', async () => {
  const { send } = await startGateway({ routes: [takesJson] })
  const sent = [JSON.stringify('x'.repeat(2 * MIB)), `${' '.repeat(2 * MIB)}?`]
  const replies = await Promise.all([0, 1, 1, 0, 1, 0].map((i) => send('POST', '/json', { body: sent[i] })))
  expect(replies.map(({ json, code }) => code ?? json.length / MIB).join()).toBe(
    '2,invalid-json,invalid-json,2,invalid-json,2',
  )
})

test('a deflated body is read with or without its zlib header', async () => {
  const { send } = await startGateway({ routes: [takesJson] })
  const deflated = (body) => send('POST', '/json', { body, headers: { 'content-encoding': 'deflate' } })
  for (const pack of [deflateSync, deflateRawSync])
    expect((await deflated(pack('[1,2]'))).json).toEqual({ length: 2 })
  expect((await deflated(deflateSync('[1,2]').subarray(0, 4))).code).toBe('invalid-deflate')
})

test('past the limit on unread bytes, the user who holds most loses their oldest replies', async () => {
  let asked = 0
  const body = Buffer.alloc(30 * MIB)
  const large = get('/large', () => ++asked && { type: 'application/octet-stream', body })
  const { url } = await startGateway({ routes: [large], limits: { unreadBytes: 100 * MIB } })
  const callers = []
  for (const user of ['ada', 'eve', 'eve', 'eve', 'eve']) {
    callers.push(askOnly(url, `/large?user=${user}`))
    await expect.poll(() => asked).toBe(callers.length)
  }
  const whole = await Promise.all(callers.map(async ({ read }) => (await read()) > body.length))
  expect(whole).toEqual([true, false, false, true, true])
})

test('sockets count towards that limit with what is theirs alone, and not with a broadcast', async () => {
  const route = echo()
  const { dial } = await startGateway({ sockets: [route], limits: { unreadBytes: 70 * MIB } })
  const clients = []
  for (let i = 0; i < 4; i++) {
    clients.push(dial('/echo/town'))
    await clients[i].opened
    await expect.poll(() => route.peers.length).toBe(i + 1)
  }
  const broadcast = Buffer.alloc(30 * MIB)
  for (const { socket } of route.peers) socket.send(broadcast)
  await expect.poll(() => clients.map(({ messages }) => messages.length)).toEqual([1, 1, 1, 1])
  for (const { socket } of route.peers) socket.send(Buffer.alloc(30 * MIB))
  await Promise.all(clients.slice(0, 2).map(({ closed }) => closed))
  await expect.poll(() => clients.map(({ messages }) => messages.length)).toEqual([1, 1, 2, 2])
})

function downloadOf(chunks) {
  const headers = { 'content-disposition': 'attachment' }
  return get('/:name/file', () => ({ type: 'application/octet-stream', headers, body: chunks() }))
}

test('a workspace makes eight downloads at once, and another does not wait for them', async () => {
  const { open, opened } = gate()
  let started = 0
  async function* chunks() {
    started++
    await opened
    yield 'file'
  }
  const { send } = await startGateway({ routes: [downloadOf(chunks)] })
  const replies = Array.from({ length: 30 }, () => send('GET', '/a/file'))
  await expect.poll(() => started).toBe(8)
  replies.push(send('GET', '/b/file'))
  await expect.poll(() => started).toBe(9)
  open()
  expect(new Set((await Promise.all(replies)).map(({ bytes }) => String(bytes)))).toEqual(new Set(['file']))
})

test('downloads that nobody reads give up their places, and are ended past the limit', async () => {
  const state = { started: 0, ended: 0 }
  function* chunks() {
    state.started++
    try {
      for (;;) yield Buffer.alloc(2 ** 16)
    } finally {
      state.ended++
    }
  }
  const { url } = await startGateway({ routes: [downloadOf(chunks)], limits: { unreadBytes: 10 * MIB } })
  const callers = Array.from({ length: 10 }, () => askOnly(url, '/a/file'))
  await expect.poll(() => state).toEqual({ started: 10, ended: 8 })
  await Promise.all(callers.map(({ socket }) => once(socket.destroy(), 'close')))
  await expect.poll(() => state.ended).toBe(10)
})

test('an unknown query parameter is named in a header, and once in the log without its value', async () => {
  const ok = () => ({ json: null })
  const query = z.object({ format: z.string().optional() }).transform((fields) => fields)
  const { send, logged } = await startGateway({
    routes: [get('/export', ok, { query }), get('/bare', ok), get('/any/*path', ok)],
  })
  const ignored = async (path) => (await send('GET', path)).headers['wayloom-ignored-parameters']
  expect(await ignored('/export?format=osc&since=secret&user=ada')).toBe('since')
  expect(await ignored('/export?since=5&%0D%0A%C3%A9=1')).toBe('since, %0D%0A%C3%A9')
  expect(await ignored('/bare?format=osc')).toBe('format')
  for (const path of ['/export?format=osc', '/any/page?x=1']) expect(await ignored(path)).toBeUndefined()
  expect(logged.filter((line) => line.includes('since'))).toHaveLength(1)
  expect(logged.join()).not.toContain('secret')
})
