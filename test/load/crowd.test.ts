import { expect, onTestFinished, test } from 'vitest'
import * as Y from 'yjs'
import { Crowd } from '../../loadtest/bench/crowd/crowd.ts'
import { registersOf, Script } from '../../loadtest/bench/crowd/script.ts'
import { startTestServer } from '../support/server.ts'

const nodes = Array.from({ length: 40 }, (_, i) => ({
  id: `n${i + 1}`,
  lat: 47 + i / 1000,
  lon: 9,
  tags: { amenity: 'bench' },
}))
const registers = registersOf(nodes, 60, 0.25)

test('the updates of a script are those that real documents emit', () => {
  const script = new Script(registers, 3)
  const docs = [0, 1, 2].map((writer) => {
    const doc = new Y.Doc()
    doc.clientID = Y.decodeUpdate(script.update(writer)).structs[0].id.client
    return doc
  })
  for (let edit = 0; edit < 500; edit++) {
    const doc = docs[script.writerOf(edit)]
    const { id, tags, lat, lon } = script.command(edit)
    let emitted: unknown
    doc.once('update', (update) => {
      emitted = update
    })
    if (tags) doc.getMap('tags').set(`${id}/${Object.keys(tags)[0]}`, Object.values(tags)[0])
    else doc.getMap('positions').set(id, [lat, lon])
    expect(script.update(edit)).toEqual(emitted)
  }
})

test.each(['plain', 'sdk'])('every edit of a %s crowd is timed, and changes the map', async (protocol) => {
  const server = await startTestServer({ services: ['workspaces', 'sync', 'history'] })
  await server.createWorkspace('map', nodes)
  const script = new Script(registers, 10)
  const crowd = await Crowd.join({ url: `${server.url}/v1/yjs/map`, protocol }, script, 5)
  onTestFinished(() => crowd.close())
  await crowd.flood(200, 30)
  const { delays } = await crowd.run(50, 0.2)
  expect(delays.filter((delay) => delay >= 0)).toHaveLength(30)
  const { events } = (await server.request('GET', '/v1/workspaces/map/events?limit=1000')).body
  expect(events.filter(({ changes, notices }) => changes.length === 1 && notices.length === 0)).toHaveLength(
    210,
  )
})

test('a run fails if a client that is no probe drops out', async () => {
  const server = await startTestServer({ services: ['sync'] })
  await server.createWorkspace('map', nodes)
  const crowd = await Crowd.join(
    { url: `${server.url}/v1/yjs/map`, protocol: 'plain' },
    new Script(registers, 5),
  )
  onTestFinished(() => crowd.close())
  crowd.clients[1].socket.send('text, which the server answers by closing')
  await expect(crowd.flood(10)).rejects.toThrow(/lost its connection/)
})
