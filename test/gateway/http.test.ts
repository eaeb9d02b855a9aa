import { once } from 'node:events'
import { request } from 'node:http'
import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { gunzipSync, gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import { bboxParam, readQuery } from '../../shared/protocol/route.ts'
import { gate, get, post, startGateway } from './harness.ts'

const mirror = post('/mirror', ({ body }) => ({ json: body }), {
  body: z.object({ points: z.array(z.object({ lat: z.number() })), name: z.string().optional() }),
})
const weigh = post('/weigh', async ({ stream }) => ({ json: (await buffer(stream)).length }), {
  upload: 100_000,
})
const text = (body) => () => ({ type: 'text/plain', body: typeof body === 'function' ? body() : body })

describe('routing', () => {
  test('prefers a literal to a parameter to a rest, and decodes parameters', async () => {
    const paths = ['/a/*rest', '/a/:id', '/a/new']
    const { send } = await startGateway({
      routes: paths.map((path) => get(path, ({ params }) => ({ json: [path, params] }))),
    })
    expect((await send('GET', '/a/new/')).json).toEqual(['/a/new', {}])
    expect((await send('GET', '/a/caf%C3%A9')).json).toEqual(['/a/:id', { id: 'café' }])
    expect((await send('GET', '/a/b/c.png')).json).toEqual(['/a/*rest', { rest: 'b/c.png' }])
    expect(await send('GET', '/a/%E9')).toMatchObject({ status: 400, code: 'invalid-url' })
  })

  test('tells an unknown path from a wrong method', async () => {
    const { send } = await startGateway({ routes: [get('/mirror', text('')), mirror] })
    expect(await send('GET', '/nothing')).toMatchObject({ status: 404, code: 'not-found' })
    expect(await send('PUT', '/mirror')).toMatchObject({ status: 405, headers: { allow: 'GET, HEAD, POST' } })
  })

  test('answers HEAD like GET, without the body', async () => {
    const { send } = await startGateway({ routes: [get('/a', text('héllo'))] })
    const reply = await send('HEAD', '/a')
    expect([reply.status, reply.headers['content-length'], reply.bytes.length]).toEqual([200, '6', 0])
  })

  test("serves a request that offers h2c, as Java's HttpClient does", async () => {
    const { send } = await startGateway({ routes: [mirror] })
    const headers = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': '' }
    expect((await send('POST', '/mirror', { headers, body: '{"points":[]}' })).json).toEqual({ points: [] })
  })

  test('passes what it has no route for to the fallback, and another gateway can dispatch it', async () => {
    const [near, far] = [await startGateway(), await startGateway({ routes: [mirror] })]
    near.gateway.fallback = ({ stream, signal, ...rest }) =>
      far.gateway.dispatch({ ...JSON.parse(JSON.stringify(rest)), stream, signal })
    expect((await near.send('POST', '/mirror', { body: '{"points":[]}' })).json).toEqual({ points: [] })
  })
})

describe('input', () => {
  const json = '{"points":[],"name":"Zürich"}'

  test.each([
    ['with the Content-Type that curl sends', json, { 'content-type': 'application/x-www-form-urlencoded' }],
    ['with a byte-order mark', `\uFEFF${json}\r\n`, {}],
    ['in UTF-16', Buffer.from(`\uFEFF${json}`, 'utf16le'), {}],
    ['gzipped', gzipSync(json), { 'content-encoding': 'gzip' }],
  ])('reads JSON %s', async (_, body, headers) => {
    const { send } = await startGateway({ routes: [mirror] })
    expect((await send('POST', '/mirror', { body, headers })).json).toEqual({ points: [], name: 'Zürich' })
  })

  test.each([
    [400, 'invalid-json', '{"points":', {}],
    [400, 'invalid-json', Buffer.from(json, 'latin1'), {}],
    [400, 'invalid-request', '', {}],
    [400, 'invalid-gzip', gzipSync(json).subarray(0, 20), { 'content-encoding': 'gzip' }],
    [415, 'unsupported-encoding', json, { 'content-encoding': 'br' }],
  ])('refuses a bad body with %i %s', async (status, code, body, headers) => {
    const { send } = await startGateway({ routes: [mirror] })
    expect(await send('POST', '/mirror', { body, headers })).toMatchObject({ status, code })
  })

  test('names the place that is wrong', async () => {
    const area = get('/area', text(''), { query: readQuery.extend({ bbox: bboxParam.optional() }) })
    const { send } = await startGateway({ routes: [mirror, area] })
    const { json } = await send('POST', '/mirror', { body: '{"points":[{"lat":1},{"lat":"x"}]}' })
    expect(json.error.message).toMatch(/^body\.points\[1\]\.lat: .*expected number/)
    expect((await send('GET', '/area?minSeq=-1')).json.error.message).toBe(
      'query.minSeq: expected a whole number',
    )
    expect(await send('GET', '/area?bbox=1,2')).toMatchObject({ status: 400, code: 'invalid-bbox' })
  })

  test.each([
    ['announced', Buffer.alloc(5e6), {}],
    ['chunked', Buffer.alloc(5e6), { 'transfer-encoding': 'chunked' }],
    ['unpacked', gzipSync(Buffer.alloc(5e6)), { 'content-encoding': 'gzip' }],
  ])('refuses a body whose %s size is over the limit, and goes on', async (_, body, headers) => {
    const { send } = await startGateway({ routes: [weigh, mirror], limits: { messageBytes: 50_000 } })
    for (const [path, limit] of [
      ['/weigh', 100_000],
      ['/mirror', 50_000],
    ]) {
      const reply = await send('POST', path, { body, headers })
      expect(reply).toMatchObject({
        status: 413,
        json: { error: { code: 'body-too-large', details: { limit } } },
      })
    }
    expect((await send('POST', '/weigh', { body: Buffer.alloc(100_000) })).json).toBe(100_000)
  })

  test('stops at the first of many bad items, and refuses nesting that has no end', async () => {
    const { send } = await startGateway({ routes: [mirror, post('/any', text(''), { body: z.json() })] })
    const { json } = await send('POST', '/mirror', {
      body: JSON.stringify({ points: Array(500_000).fill(1) }),
    })
    expect(json.error.details.problems).toMatchObject([{ path: 'body.points[0]' }])
    const body = '['.repeat(100_000) + ']'.repeat(100_000)
    expect(await send('POST', '/any', { body })).toMatchObject({ status: 400, code: 'invalid-request' })
  })

  test('a caller who is still sending gets to read the refusal', async () => {
    const { url } = await startGateway({ routes: [weigh] })
    const body = Readable.from(Array(300).fill(Buffer.alloc(65_536)))
    expect((await fetch(`${url}/weigh`, { method: 'POST', body, duplex: 'half' })).status).toBe(413)
  })

  test('an upload that breaks off does not pass for a whole one', async () => {
    const [reading, ended] = [gate(), gate()]
    const handle = async ({ stream }) => {
      reading.open()
      const read = buffer(stream)
      read.then(
        () => ended.open('whole'),
        () => ended.open('broken'),
      )
      return { json: await read }
    }
    const { url, gateway, logged } = await startGateway({ routes: [post('/a', handle, { upload: 1000 })] })
    const upload = request(`${url}/a`, { method: 'POST' }).on('error', () => {})
    upload.write('half')
    await reading.opened
    upload.destroy()
    expect(await ended.opened).toBe('broken')
    await gateway.drain()
    expect(logged.join()).not.toContain('could not')
  })

  test('limits the rate of each user apart, but never that of the probes', async () => {
    const { send } = await startGateway({ limits: { requestsPerSecond: 0.2 } })
    const replies = await Promise.all([1, 2, 3].map(() => send('GET', '/v1/session?user=ada')))
    expect(replies.filter(({ status }) => status !== 200)).toMatchObject([
      { status: 429, code: 'rate-limited', headers: { 'retry-after': '1' } },
    ])
    expect((await send('GET', '/v1/session?user=bo')).status).toBe(200)
    expect((await send('GET', '/readyz?user=ada')).status).toBe(200)
  })
})

describe('replies', () => {
  const fail = (error) => () => Promise.reject(error)

  test('shows a refusal, and logs a fault without showing it', async () => {
    const refusal = new Refusal('no-way', 'No', { status: 409, details: { id: 'w1' } })
    const { send, logged } = await startGateway({
      routes: [
        get('/refusal', fail(refusal)),
        get('/plain', fail(refusal), {
          refuse: ({ status, message }) => ({ status, type: 'text/plain', body: message }),
        }),
        get('/fault', fail(new Error('inner detail'))),
      ],
    })
    expect(await send('GET', '/refusal')).toMatchObject({ status: 409, json: { error: refusal.toJSON() } })
    expect(await send('GET', '/plain')).toMatchObject({ status: 409, bytes: Buffer.from('No') })
    const fault = await send('GET', '/fault')
    expect(fault).toMatchObject({ status: 500, code: 'internal-error' })
    expect(fault.bytes.toString()).not.toContain('inner detail')
    expect(logged.join()).toContain('inner detail')
  })

  test('a stream that fails is a refusal at its start, and a broken reply later', async () => {
    function* failing(chunks) {
      yield* chunks
      throw new Refusal('gone', 'Gone', { status: 410 })
    }
    const { send } = await startGateway({
      routes: [
        get(
          '/early',
          text(() => failing([])),
        ),
        get(
          '/late',
          text(() => failing(['a', 'b'])),
        ),
      ],
    })
    expect(await send('GET', '/early')).toMatchObject({ status: 410, code: 'gone' })
    await expect(send('GET', '/late')).rejects.toThrow()
  })

  test('an endless stream keeps pace with its reader, and is let go when the reader leaves', async () => {
    let made = 0
    const released = gate()
    function* endless() {
      try {
        for (; ; made++) yield Buffer.alloc(2 ** 20)
      } finally {
        released.open()
      }
    }
    const { url, send } = await startGateway({ routes: [get('/a', text(endless))] })
    const [response] = await once(request(`${url}/a`).end(), 'response')
    for (let i = 0; i < 100; i++) await send('GET', '/healthz')
    expect(made).toBeLessThan(40)
    response.destroy()
    await released.opened
  })

  test("a route's Vary adds to the gateway's", async () => {
    const { send } = await startGateway({
      routes: [get('/a', () => ({ json: 1, headers: { Vary: 'accept-language' } }))],
    })
    expect((await send('GET', '/a')).headers.vary).toBe('origin, accept-encoding, accept-language')
  })

  test('packs text for a caller on another machine only', async () => {
    const long = 'abc'.repeat(5000)
    const { send } = await startGateway({
      routes: [get('/whole', text(long)), get('/parts', text([long, long]))],
    })
    const local = { 'accept-encoding': 'br, gzip' }
    const headers = { ...local, 'x-forwarded-for': '192.0.2.1' }
    expect(gunzipSync((await send('GET', '/whole', { headers })).bytes).toString()).toBe(long)
    expect(gunzipSync((await send('GET', '/parts', { headers })).bytes).toString()).toBe(long + long)
    for (const plain of [local, { ...headers, 'accept-encoding': 'gzip;q=0' }]) {
      expect((await send('GET', '/whole', { headers: plain })).bytes.toString()).toBe(long)
    }
  })
})
