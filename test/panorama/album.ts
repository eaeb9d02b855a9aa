import { expect, vi } from 'vitest'

/** The panorama routes of a test server's workspace `town`. */
export function albumOf(server, headers = {}) {
  const root = '/v1/workspaces/town/panoramas'
  const query = (params) => `?${new URLSearchParams(params)}`
  const album = {
    upload: (file, params = {}) => server.request('POST', root + query(params), file, headers),
    get: (path, params = {}) => server.request('GET', `${root}/${path}${query(params)}`, undefined, headers),
    remove: (id) => server.request('DELETE', `${root}/${id}`, undefined, headers),
    locate: (...sightings) => server.request('POST', `${root}/locate`, { sightings }, headers),
    /** The panorama, once it is ready or has failed. */
    async settled(id) {
      await vi.waitUntil(async () => (await album.get(id)).body.status !== 'queued', 50_000)
      return (await album.get(id)).body
    },
    async tiled(file, params) {
      const panorama = await album.settled((await album.upload(file, params)).body.id)
      expect(panorama.status).toBe('ready')
      return panorama
    },
  }
  return album
}

export async function withLog(server, work) {
  const log = await server.context.log.open('town')
  return work(log).finally(() => log.close())
}

export const eventKinds = (server) =>
  withLog(server, async (log) => (await log.read(0, 100)).map(({ kind }) => kind))

export const storedFiles = (server) =>
  withLog(server, async ({ blobs }) => (await blobs.list('panorama/')).sort())
