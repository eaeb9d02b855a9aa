import assert from 'node:assert/strict'
import { test } from 'node:test'
import { startTestServer } from 'wayloom/testing'

test('a café is an issue until it gets a name', async (t) => {
  const server = await startTestServer({
    plugin: new URL('.', import.meta.url),
    map: [{ id: 'n1', lat: 43.73, lon: 7.42, tags: { amenity: 'cafe' } }],
  })
  t.after(() => server.close())

  const [issue] = await server.issues()
  assert.equal(issue.message, 'This cafe has no name')
  assert.deepEqual((await server.route('GET /count')).body, { text: '1 place has no name' })

  await server.edit([{ op: 'setTags', id: 'n1', tags: { name: 'Corner' } }])
  assert.deepEqual(await server.issues(), [])
})
