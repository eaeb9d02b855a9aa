import { expect, test } from 'vitest'
import { api, connectSdk, EDITING } from '../support/clients.ts'
import { signToken, startTestServer } from '../support/server.ts'

const secret = 'a secret of some length'
const tag = (id, name) => [{ op: 'setTags', id, tags: { name } }]

async function serve(settings) {
  const server = await startTestServer({ services: EDITING, ...settings })
  await server.createWorkspace('town', [
    { id: 'n1', lat: 1, lon: 1 },
    { id: 'n2', lat: 2, lon: 2 },
  ])
  return server
}

test('a session outlives its token, and a token source that fails for a while', async () => {
  const server = await serve({ secret })
  let calls = 0
  const token = () => {
    if (++calls === 2) throw new Error('the backend is down')
    return signToken(secret, calls === 1 ? { expires: Date.now() + 2000 } : {})
  }
  const map = await connectSdk(server, 'town', { token, bbox: null })
  await expect.poll(() => calls, { timeout: 20_000 }).toBe(3)
  await map.load([0, 0, 3, 3])
  map.edit(tag('n1', 'Mill'))
  await map.saved()
  expect(map.status).toEqual({ state: 'saved', waiting: 0 })
})

test('a fresh token that is refused, or is for someone else, ends the session', async () => {
  const server = await serve({ secret })
  let calls = 0
  const wrong = () => signToken(`wrong ${++calls}`)
  await expect(connectSdk(server, 'town', { token: wrong })).rejects.toMatchObject({ code: 'invalid-token' })
  expect(calls).toBe(2)
  const tokens = [signToken(secret, { expires: 1000 }), signToken(secret, { name: 'bo' })]
  await expect(connectSdk(server, 'town', { token: () => tokens.shift() })).rejects.toMatchObject({
    code: 'user-changed',
  })
})

test('changes name their authors', async () => {
  const server = await serve()
  const map = await connectSdk(server, 'town', { user: 'ada' })
  const authors = {}
  map.on('change', (event) => Object.assign(authors, event.authors))
  map.edit(tag('n1', 'Mill'))
  await api(server, 'town', 'bo').edit(tag('n2', 'Well'))
  await expect.poll(() => authors).toEqual({ n1: 'ada', n2: 'bo' })
})
