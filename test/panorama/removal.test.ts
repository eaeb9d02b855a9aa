import { expect, test } from 'vitest'
import { jobOf } from '../../services/panorama/album.ts'
import { connectLive } from '../support/live.ts'
import { signToken, startTestServer } from '../support/server.ts'
import { albumOf, eventKinds, storedFiles, withLog } from './album.ts'
import { plain } from './spheres.ts'

const photo = (colour, width = 64) =>
  plain(width, width / 2, colour)
    .jpeg()
    .toBuffer()
const errorCode = ({ status, body }) => [status, body.error?.code]
const PATIENT = { timeout: 50_000 }

async function town(settings) {
  const server = await startTestServer({ services: ['live', 'panorama'], ...settings })
  await server.createWorkspace('town')
  return server
}

test('a removed panorama leaves the map, every route and the store, and can be uploaded anew', async () => {
  const server = await town()
  const album = albumOf(server)
  const live = await connectLive(server, 'town')
  await live.subscribe([7, 43, 8, 44])
  const file = await photo('red')
  const { id } = await album.tiled(file, { lat: 43.7, lon: 7.4 })
  const other = await album.tiled(await photo('blue'))

  expect((await album.remove(id)).status).toBe(200)
  await live.next('panoramas', ({ removed }) => removed.includes(id))
  for (const path of ['', '/image', '/view', '/config', '/tiles/1/f0_0.jpg'])
    expect(errorCode(await album.get(id + path))).toEqual([404, 'panorama-not-found'])
  expect(errorCode(await album.remove(id))).toEqual([404, 'panorama-not-found'])
  expect((await album.get('')).body.panoramas).toMatchObject([{ id: other.id }])
  await expect.poll(async () => (await storedFiles(server)).filter((key) => key.includes(id))).toEqual([])
  expect((await album.get(`${other.id}/view`)).status).toBe(200)

  expect(await album.tiled(file)).toMatchObject({ id, lat: null })
  expect((await album.get(`${id}/image`)).bytes.equals(file)).toBe(true)
})

test('a removal while it is being tiled leaves no tile behind', async () => {
  const server = await town()
  const album = albumOf(server)
  const live = await connectLive(server, 'town')
  await live.subscribe([0, 0, 1, 1])
  const { id } = (await album.upload(await photo('teal', 3000))).body
  await live.next('panoramas', ({ panoramas }) => panoramas[0].progress > 0)
  expect((await album.remove(id)).status).toBe(200)
  await expect.poll(async () => (await eventKinds(server)).at(-1), PATIENT).toBe('panorama-erased')
  // Photos are tiled one at a time, so nothing of the first is still being written after this one.
  await album.tiled(await photo('red'))
  expect((await storedFiles(server)).filter((key) => key.includes(`v1/${id}`))).toEqual([])
})

test('files that another worker held are erased after a restart, and no upload mixes with them', async () => {
  const server = await town()
  const album = albumOf(server)
  const file = await photo('red')
  const { id } = await album.tiled(file)
  const job = await withLog(server, async (log) => jobOf(log, id))
  await expect.poll(() => server.context.leases.acquire(job)).toBeTruthy()

  expect((await album.remove(id)).status).toBe(200)
  expect((await album.get(`${id}/image`)).status).toBe(404)
  expect(errorCode(await album.upload(file))).toEqual([429, 'panoramas-busy'])
  await server.restart()
  await expect.poll(() => storedFiles(server), PATIENT).toEqual([])
})

test('only its uploader or an admin removes a panorama', async () => {
  const secret = 'a secret of some length'
  const server = await town({ secret })
  const as = async (name, role) =>
    albumOf(server, { authorization: `Bearer ${await signToken(secret, { name, role })}` })
  const ada = await as('ada', 'editor')
  const [first, second] = [await ada.upload(await photo('red')), await ada.upload(await photo('blue'))]
  expect(errorCode(await (await as('ben', 'editor')).remove(first.body.id))).toEqual([403, 'not-uploader'])
  expect(errorCode(await (await as('ada', 'viewer')).remove(first.body.id))).toEqual([403, 'forbidden'])
  expect((await ada.remove(first.body.id)).status).toBe(200)
  expect((await (await as('cy', 'admin')).remove(second.body.id)).status).toBe(200)
})
