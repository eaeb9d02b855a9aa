import { expect, test } from 'vitest'
import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import { bboxParam, readQuery } from '../../shared/protocol/route.ts'
import { echo, gate, get, post, startGateway } from './harness.ts'

test('is alive from the start, and ready only while it can do its work', async () => {
  let reachable = true
  const check = () => {
    if (!reachable) throw new Refusal('storage-unavailable', 'Away', { status: 503 })
  }
  const { gateway, send, dial } = await startGateway({ ready: false, check })
  expect((await send('GET', '/healthz')).status).toBe(200)
  for (const path of ['/readyz', '/v1/workspaces']) {
    expect(await send('GET', path)).toMatchObject({ status: 503, code: 'starting' })
  }
  expect((await dial('/v1/yjs/town').closed).code).toBe(1013)
  gateway.ready()
  expect((await send('GET', '/readyz')).status).toBe(200)
  reachable = false
  expect((await send('GET', '/readyz')).status).toBe(503)
})

test('draining finishes what is under way, takes nothing new, and invites sockets back', async () => {
  const [begun, finish, route] = [gate(), gate(), echo()]
  const slow = get('/slow', async () => {
    begun.open()
    return { json: await finish.opened }
  })
  const { gateway, send, dial } = await startGateway({ routes: [slow], sockets: [route] })
  const client = dial('/echo/town')
  const reply = send('GET', '/slow')
  await Promise.all([begun.opened, client.opened])

  let drained = false
  const draining = gateway.drain().then(() => {
    drained = true
  })
  client.ws.send('too late')
  for (const path of ['/readyz', '/slow']) {
    expect(await send('GET', path)).toMatchObject({ status: 503, code: 'shutting-down' })
  }
  expect((await dial('/echo/town').closed).code).toBe(1012)
  expect(drained).toBe(false)

  finish.open('done')
  await draining
  route.peers[0].socket.send('ack')
  await gateway.dismiss()
  await gateway.close()
  expect((await reply).json).toBe('done')
  expect((await client.closed).code).toBe(1012)
  expect(client.messages).toEqual(['ack'])
})

test("metrics hold the services' figures, and requests by route", async () => {
  const { metrics, send } = await startGateway({ routes: [get('/w/:name', () => ({ json: 1 }))] })
  const scrape = async () => (await send('GET', '/metrics')).bytes.toString().split('\n')
  expect(await scrape()).toContain('# TYPE wayloom_service_lag_events gauge')
  metrics.observe('commit', 0.002)
  metrics.gauge('service_lag_events', { service: 'spatial' }, () => 3)
  const stop = metrics.gauge('service_lag_events', { service: 'ways' }, () => 5)
  await send('GET', '/w/town')
  expect(await scrape()).toEqual(
    expect.arrayContaining([
      'wayloom_commit_seconds_bucket{le="0.001"} 0',
      'wayloom_commit_seconds_bucket{le="0.0025"} 1',
      'wayloom_service_lag_events{service="spatial"} 3',
      'wayloom_service_lag_events{service="ways"} 5',
      'wayloom_http_request_seconds_count{method="GET",route="/w/:name",status="200"} 1',
    ]),
  )
  stop()
  expect((await scrape()).join()).not.toContain('ways')
})

test('the OpenAPI document is made from the schemas that check the input', async () => {
  const tree = z.object({
    name: z.string(),
    get children() {
      return z.array(tree)
    },
  })
  const query = readQuery.extend({ bbox: bboxParam })
  const { send } = await startGateway({ routes: [post('/w/:name/trees', () => {}, { query, body: tree })] })
  const { json } = await send('GET', '/openapi.json')
  const { parameters, requestBody } = json.paths['/w/{name}/trees'].post
  expect(json.info.version).toBe('1.2.3')
  expect(parameters).toMatchObject([
    { name: 'name', in: 'path', required: true },
    { name: 'minSeq', in: 'query', required: false },
    { name: 'bbox', in: 'query', required: true },
  ])
  const resolve = ({ $ref }) =>
    $ref
      .split('/')
      .slice(1)
      .reduce((at, key) => at[key], json)
  const schema = resolve(requestBody.content['application/json'].schema)
  expect(schema.required).toEqual(['name', 'children'])
  expect(resolve(schema.properties.children.items)).toBe(schema)
  expect(json.paths['/healthz'].get.security).toEqual([])
})
