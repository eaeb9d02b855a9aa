import { execFileSync } from 'node:child_process'
import { expect, test } from 'vitest'
import { cubeFor, tilePath, tilesOf } from '../../shared/panorama/cube.ts'
import { connectLive } from '../support/live.ts'
import { startNats } from '../support/nats.ts'
import { testWith } from '../support/reference.ts'
import { spawnServer, startTestServer, tempFolder } from '../support/server.ts'
import { albumOf, eventKinds, storedFiles, withLog } from './album.ts'
import { plain } from './spheres.ts'

const WIDTH = 6000
const photo = (background, width = WIDTH) =>
  plain(width, width / 2, background)
    .jpeg()
    .toBuffer()

async function spawnTown(env) {
  const server = await spawnServer(['--services', 'workspaces,sync,live,panorama'], env)
  await server.request('PUT', '/v1/workspaces/town')
  return server
}

/** Uploads a photo, and calls `interrupt` as soon as its first tiles are stored. */
async function uploadAndInterrupt(server, interrupt) {
  const live = await connectLive(server, 'town')
  await live.subscribe([0, 0, 1, 1])
  const begun = new Promise((resolve) => {
    live.socket.on('message', (data) => JSON.parse(data).panoramas?.[0].progress > 0 && resolve())
  })
  const [{ body }] = await Promise.all([albumOf(server).upload(await photo('teal')), begun.then(interrupt)])
  return body.id
}

async function expectWhole(server, id) {
  const album = albumOf(server)
  expect((await album.settled(id)).status).toBe('ready')
  const cube = cubeFor(WIDTH)
  const tiles = tilesOf(cube, cube.levels).map((tile) => album.get(`${id}/tiles/${tilePath(tile)}`))
  expect(new Set((await Promise.all(tiles)).map(({ status }) => status))).toEqual(new Set([200]))
}

test('tiling that a crash cut off is finished after the restart, unasked and once', async () => {
  const data = tempFolder()
  const crashing = await spawnTown({ WAYLOOM_DATA: data })
  const id = await uploadAndInterrupt(crashing, () => crashing.kill())
  const server = await startTestServer({ services: ['panorama'], data })
  await expect.poll(() => eventKinds(server), { timeout: 50_000 }).toEqual(['panorama', 'panorama-ready'])
  await expectWhole(server, id)
})

testWith('pgrep')('a tiler that dies is replaced', async () => {
  const server = await spawnTown()
  const id = await uploadAndInterrupt(server, () => {
    const imageWorkers = execFileSync('pgrep', ['-P', `${server.pid}`, '-f', 'image-worker'], {
      encoding: 'utf8',
    })
    for (const pid of imageWorkers.trim().split('\n')) process.kill(Number(pid), 'SIGKILL')
  })
  await expectWhole(server, id)
})

test('a job that is held elsewhere blocks no other, and is taken up when it is let go', async () => {
  const server = await startTestServer({ services: ['panorama'] })
  await server.createWorkspace('town')
  const { leases } = server.context
  const acquire = leases.acquire
  let held = null
  leases.acquire = async (job) => {
    if (job.startsWith('panorama/')) held ??= await acquire(job)
    return acquire(job)
  }
  const album = albumOf(server)
  const { id } = (await album.upload(await photo('red', 64))).body
  await album.tiled(await photo('blue', 64))
  expect((await album.get(`${id}/view`)).body.error.code).toBe('panorama-not-ready')
  await held.release()
  expect((await album.settled(id)).status).toBe('ready')
})

test('what an upload left behind without an event is cleared away after an hour', async () => {
  const server = await startTestServer({ services: [] })
  await server.createWorkspace('town')
  await withLog(server, async ({ blobs }) => {
    for (const [id, minutes] of Object.entries({ fresh: 1, old: 61 })) {
      await blobs.put(
        `panorama/pending/${id}`,
        Buffer.from(new Date(Date.now() - minutes * 60_000).toISOString()),
      )
      await blobs.put(`panorama/v1/${id}/image/0`, Buffer.from('part'))
    }
  })
  await server.restart({ services: ['panorama'] })
  await expect
    .poll(() => storedFiles(server))
    .toEqual(['panorama/pending/fresh', 'panorama/v1/fresh/image/0'])
})

testWith('nats-server')('the workers of a cluster share the photos, and each is tiled once', async () => {
  const { urls } = await startNats()
  const servers = []
  const tilings = [0, 0]
  for (const i of tilings.keys()) {
    servers.push(await startTestServer({ services: ['sync', 'panorama'], nats: urls }))
    servers[i].context.metrics.observe = (name) => {
      if (name === 'panorama_tiling') tilings[i]++
    }
  }
  await servers[0].createWorkspace('town')
  const files = await Promise.all(['red', 'green', 'blue', 'gold'].map((colour) => photo(colour, 2000)))
  const uploads = await Promise.all(files.map((file) => albumOf(servers[0]).upload(file)))
  for (const { body } of uploads) expect((await albumOf(servers[1]).settled(body.id)).status).toBe('ready')
  expect((await eventKinds(servers[1])).filter((kind) => kind === 'panorama-ready')).toHaveLength(4)
  expect(tilings[0] + tilings[1]).toBe(4)
  expect(tilings).not.toContain(0)
})

testWith('nats-server')('another worker finishes the photo of one that died', async () => {
  const { urls } = await startNats()
  const dying = await spawnTown({ WAYLOOM_NATS: urls.join() })
  const id = await uploadAndInterrupt(dying, () => dying.kill())
  const survivor = await startTestServer({ services: ['sync', 'panorama'], nats: urls })
  await expectWhole(survivor, id)
  expect(await eventKinds(survivor)).toEqual(['panorama', 'panorama-ready'])
})
