import { createHash } from 'node:crypto'
import sharp from 'sharp'
import { afterAll, expect, test } from 'vitest'
import { connectLive } from '../support/live.ts'
import { signToken, startTestServer } from '../support/server.ts'
import { albumOf, eventKinds } from './album.ts'
import {
  byDirection,
  errorOf,
  gpano,
  paintSphere,
  plain,
  ripples,
  towards,
  viewDirection,
} from './spheres.ts'

const server = await startTestServer({ services: ['live', 'panorama'] })
await server.createWorkspace('town')
const album = albumOf(server)
const pose = gpano({ PoseHeadingDegrees: 300, PosePitchDegrees: 20 })
const sphere = await album.tiled(await paintSphere(2000).withXmp(pose).png().toBuffer())
afterAll(() => server.close())

let shade = 0
/** A small panorama unlike any before it. */
const another = (width = 64) =>
  plain(width, width / 2, { r: ++shade, g: 0, b: 0 })
    .png()
    .toBuffer()
const errorCode = ({ status, body }) => [status, body.error?.code]

test('an upload is known by its hash, is kept as it came, and is taken once however often it is sent', async () => {
  const file = await paintSphere(900, ripples(900)).png({ compressionLevel: 0 }).toBuffer()
  const id = createHash('sha256').update(file).digest('hex')
  const before = (await eventKinds(server)).length
  const replies = await Promise.all([1, 2, 3].map(() => album.upload(file)))
  expect(replies.map(({ status, body }) => [status, body.id]).sort()).toEqual(
    [200, 200, 201].map((s) => [s, id]),
  )
  expect(await album.settled(id)).toMatchObject({ status: 'ready', progress: 1, lat: null, heading: null })
  expect((await album.upload(file)).body.status).toBe('ready')
  expect((await eventKinds(server)).slice(before)).toEqual(['panorama', 'panorama-ready'])
  const image = await album.get(`${id}/image`)
  expect([image.headers.get('content-type'), image.bytes.equals(file)]).toEqual(['image/png', true])
})

test.each([
  {},
  { yaw: 45, pitch: 35, fov: 60 },
  { yaw: 180, pitch: -10, fov: 30 },
  { yaw: -493, pitch: 90 },
  { yaw: 20, pitch: -90, fov: 170 },
])('the view %j shows its directions', async (angles) => {
  const view = { ...angles, width: 401, height: 300 }
  const direction = viewDirection(view)
  const { bytes, headers } = await album.get(`${sphere.id}/view`, view)
  expect(headers.get('content-type')).toBe('image/jpeg')
  const error = await errorOf(bytes, (x, y) => byDirection(direction(x, y)))
  expect([error.width, error.height]).toEqual([401, 300])
  expect(error.mean).toBeLessThan(2.5)
  expect(error.worst).toBeLessThan(angles.fov === 170 ? 20 : 9)
})

test('a view has no seam where tiles and faces meet', async () => {
  const { id } = await album.tiled(
    await paintSphere(2000, ripples(2000)).png({ compressionLevel: 0 }).toBuffer(),
  )
  const view = { yaw: 135, pitch: -35, fov: 70, width: 600, height: 600, format: 'png' }
  const direction = viewDirection(view)
  const error = await errorOf(
    (await album.get(`${id}/view`, view)).bytes,
    (x, y) => ripples(2000)(direction(x, y)),
    1,
  )
  expect(error.mean).toBeLessThan(1.3)
  expect(error.worst).toBeLessThan(9)
})

test("a level view looks along the true horizon, and a plain one along the image's", async () => {
  const centre = async (level) => {
    const { bytes } = await album.get(`${sphere.id}/view`, { width: 1, height: 1, format: 'png', level })
    return [...(await sharp(bytes).raw().toBuffer())]
  }
  const colourAt = (pitch) => byDirection(towards(0, pitch)).map((level) => expect.closeTo(level, -1))
  expect(await centre(false)).toEqual(colourAt(0))
  expect(await centre(true)).toEqual(colourAt(-20))
})

test('the config leads to tiles that may be cached for ever', async () => {
  const { body: config } = await album.get(`${sphere.id}/config`)
  expect(config).toMatchObject({ type: 'multires', northOffset: 300, horizonPitch: 20, horizonRoll: 0 })
  const response = await fetch(`${config.multiRes.basePath}/2/u1_0.jpg`)
  expect(response.headers.get('cache-control')).toContain('immutable')
  expect(await sharp(await response.arrayBuffer()).metadata()).toMatchObject({ width: 512, height: 124 })
  for (const path of ['2/u2_0.jpg', '3/f0_0.jpg', '..%2Fimage/0'])
    expect(errorCode(await album.get(`${sphere.id}/tiles/${path}`))).toEqual([404, 'tile-not-found'])
})

test('panoramas are found by box, a page at a time, and move when sent again with a position', async () => {
  const files = [await another(), await another(), await another()]
  const ids = []
  for (const [i, lon] of [179.5, -179.5, 170].entries())
    ids.push((await album.upload(files[i], { lat: -17, lon })).body.id)
  const list = async (params) => (await album.get('', { bbox: '179,-18,-179,-16', ...params })).body
  expect((await list()).panoramas.map(({ id, lon }) => [id, lon])).toEqual([
    [ids[0], 179.5],
    [ids[1], -179.5],
  ])
  await album.upload(files[2], { lat: -17, lon: 180 })
  const first = await list({ limit: 2 })
  const second = await list({ limit: 2, after: first.next })
  expect([...first.panoramas, ...second.panoramas].map(({ id }) => id)).toEqual(ids)
  expect(second.next).toBeUndefined()
  expect((await album.get('')).body.panoramas.map(({ id }) => id)).toContain(sphere.id)
})

test('live clients in whose view it is hear of a panorama, of its progress, and of its moving away', async () => {
  const [near, far] = [await connectLive(server, 'town'), await connectLive(server, 'town')]
  await near.subscribe([7, 43, 8, 44])
  await far.subscribe([9, 47, 10, 48])
  const file = await another(2000)
  const { id } = await album.tiled(file, { lat: 43.7, lon: 7.4 })
  const heard = (client) => client.messages.flatMap((m) => m.panoramas ?? []).filter((p) => p.id === id)
  await expect.poll(() => heard(near).at(-1)?.status).toBe('ready')
  const progress = heard(near).map((panorama) => panorama.progress)
  expect(heard(near)[0]).toMatchObject({ status: 'queued', progress: 0, lat: 43.7, lon: 7.4 })
  expect(progress.length).toBeGreaterThan(5)
  expect(progress).toEqual([...new Set(progress)].sort())

  await album.upload(file, { lat: 47.1, lon: 9.5 })
  await near.next('panoramas', ({ removed }) => removed.includes(id))
  await expect.poll(() => heard(far)).toMatchObject([{ status: 'ready', lat: 47.1 }])
})

test('a pixel of a view has a bearing, and two of them place an object', async () => {
  const view = { yaw: 0, fov: 90, width: 800, height: 600 }
  const bearing = async (params) => (await album.get(`${sphere.id}/bearing`, { ...view, ...params })).body
  expect(await bearing({})).toEqual({ bearing: expect.closeTo(300), elevation: expect.closeTo(20) })
  expect(await bearing({ x: 800, level: true })).toEqual({
    bearing: expect.closeTo(345),
    elevation: expect.closeTo(0),
  })

  const west = (await album.upload(await another(), { lat: 0, lon: 9, heading: 0 })).body.id
  const east = (await album.upload(await another(), { lat: 0, lon: 9.0002, heading: -90 })).body.id
  const object = { lat: 0.0001, lon: 9.0001, distances: [15.74, 15.74].map((m) => expect.closeTo(m)) }
  const first = { panorama: west, ...view, x: 800, y: 100 }
  expect((await album.locate(first, { panorama: east, yaw: 45 })).body).toMatchObject(object)
  expect((await album.locate(first, { panorama: east, bearing: 315 })).body).toMatchObject(object)
  expect(errorCode(await album.locate(first, { panorama: east, bearing: 135 }))).toEqual([
    422,
    'no-intersection',
  ])
  expect(errorCode(await album.locate(first, { panorama: sphere.id }))).toEqual([422, 'no-position'])
  const adrift = (await album.upload(await another())).body.id
  expect(errorCode(await album.get(`${adrift}/bearing`))).toEqual([422, 'no-heading'])
})

test('what is no panorama is refused by name, and leaves no trace', async () => {
  const before = (await album.get('')).body.panoramas.length
  const huge = await plain(16, 8).jpeg().toBuffer()
  huge.writeUInt32BE((10_000 << 16) | 20_000, huge.indexOf(Buffer.from([0xff, 0xc0])) + 5)
  for (const [file, ...refusal] of [
    ['', 415, 'not-an-image'],
    ['<svg xmlns="http://www.w3.org/2000/svg" width="200" height="100"/>', 415, 'not-an-image'],
    [Buffer.alloc(3_000_000, 'text'), 415, 'not-an-image'],
    [huge.subarray(0, 40), 422, 'image-damaged'],
    [await plain(400, 300).jpeg().toBuffer(), 422, 'not-equirectangular'],
    [huge, 413, 'image-too-large'],
  ])
    expect(errorCode(await album.upload(file))).toEqual(refusal)
  expect((await album.get('')).body.panoramas).toHaveLength(before)
})

test('a truncated photo fails by name, and the next is tiled', async () => {
  const whole = await paintSphere(1200).jpeg().toBuffer()
  const { id } = (await album.upload(whole.subarray(0, whole.length >> 1))).body
  await album.tiled(whole)
  expect(await album.settled(id)).toMatchObject({ status: 'failed', error: { code: 'image-damaged' } })
  for (const path of ['view', 'config', 'tiles/1/f0_0.jpg'])
    expect(errorCode(await album.get(`${id}/${path}`))).toEqual([409, 'panorama-failed'])
})

test('parameters out of range are refused', async () => {
  const views = [
    { fov: 180 },
    { fov: 0 },
    { pitch: 91 },
    { yaw: '' },
    { yaw: '1e999' },
    { width: 4097 },
    { height: 1.5 },
  ]
  for (const view of views) expect((await album.get(`${sphere.id}/view`, view)).status).toBe(400)
  expect((await album.get(`${sphere.id}/bearing`, { width: 100, x: 101 })).status).toBe(400)
  for (const place of [{ lat: 1 }, { lat: 91, lon: 0 }, { lat: '43,7', lon: 7 }])
    expect((await album.upload(await another(), place)).status).toBe(400)
  expect(errorCode(await album.get('__proto__/view'))).toEqual([404, 'panorama-not-found'])
})

test('with a secret, editors upload, and viewers load tiles with a token in the address', async () => {
  const secret = 'a secret of some length'
  const guarded = await startTestServer({ services: ['panorama'], secret })
  await guarded.createWorkspace('town')
  const token = await signToken(secret, { role: 'viewer' })
  const editor = albumOf(guarded, { authorization: `Bearer ${await signToken(secret, { role: 'editor' })}` })
  const { id, author } = await editor.tiled(await another())
  expect(author).toBe('ada')
  const visitor = albumOf(guarded)
  expect((await visitor.upload(await another(), { token })).status).toBe(403)
  expect((await visitor.get(`${id}/tiles/1/f0_0.jpg`)).status).toBe(401)
  expect((await visitor.get(`${id}/tiles/1/f0_0.jpg`, { token })).status).toBe(200)
})
