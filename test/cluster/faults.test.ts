import { setTimeout as delay } from 'node:timers/promises'
import { expect, onTestFinished } from 'vitest'
import { openJetStreamLog } from '../../services/log/jetstream/index.ts'
import { range, seqs } from '../log/stores.ts'
import { byId, connectSdk, connectYjs } from '../support/clients.ts'
import { connectLive } from '../support/live.ts'
import { connectNats, natsIsAtLeast } from '../support/nats.ts'
import { testWith } from '../support/reference.ts'
import { signToken, startTestServer } from '../support/server.ts'
import { SECRET, startDeployment } from './deployment.ts'

const TOWN = '/v1/workspaces/town'
const PATIENT = { timeout: 60_000, interval: 50 }
/** Between one client's edits. */
const PACE_MS = 40

const TOWN_FILE = `<osm version="0.6">${range(1, 4)
  .map((id) => `<node id="${id}" version="1" lat="0" lon="0.00${id}"/>`)
  .join('')}</osm>`

/** Lengthens a path by a way of its own, with a misspelt surface: work for every service. */
function step(client, count) {
  const node = (at) => `n-${client * 1e6 + at}`
  const create = (at) => ({ op: 'createNode', id: node(at), lat: client / 100, lon: at / 1e4 })
  const tags = { highway: 'path', surface: 'asphlat' }
  const way = { op: 'createWay', nodes: [node(count - 1), node(count)], tags }
  return [...(count === 1 ? [create(0)] : []), create(count), way]
}

/** Edits, each once the one before is acknowledged, until it is stopped. */
function keepEditing(edit) {
  let going = true
  const client = { acknowledged: 0 }
  const editing = (async () => {
    for (; going; await delay(PACE_MS)) {
      await edit(client.acknowledged + 1)
      client.acknowledged++
    }
  })()
  client.failure = editing.then(() => new Promise(() => {}))
  client.failure.catch(() => {})
  client.stop = () => {
    going = false
    return editing
  }
  onTestFinished(() => void client.stop())
  return client
}

/** As a careful script does: the same key again until there is an answer. */
async function postUntilAnswered(server, body, headers, over) {
  for (; !over.aborted; await delay(PACE_MS)) {
    const reply = await server.request('POST', `${TOWN}/edits`, body, headers).catch(() => undefined)
    if (reply?.status === 200) return
    if (reply && reply.status !== 503) throw new Error(`${reply.status} ${JSON.stringify(reply.body)}`)
  }
}

testWith('nats-server')(
  'the processes of docker-compose.yml lose and double no edit, whichever of them dies or pauses',
  async ({ signal }) => {
    const { nodes, servers, worker } = await startDeployment()
    const healthy = () => Promise.all([...nodes, ...servers, worker].map((process) => process.healthy()))
    await expect.poll(healthy, PATIENT).not.toContain(false)
    const token = await signToken(SECRET)
    const headers = { authorization: `Bearer ${token}` }
    const get = async (server, path) => (await server.request('GET', TOWN + path, undefined, headers)).body
    expect((await servers[0].request('PUT', TOWN, TOWN_FILE, headers)).status).toBe(201)
    const nats = await connectNats(nodes.map(({ url }) => url))
    const log = await openJetStreamLog(nats)
    onTestFinished(() => log.close())
    const town = await log.open('town')

    for (const key of ['replaced', 'replaced', 'deleted']) await town.blobs.put(key, Buffer.from(key))
    await town.blobs.delete('deleted')

    const maps = await Promise.all(servers.map((server) => connectSdk(server, 'town', { token })))
    const stock = await Promise.all(servers.map((server) => connectYjs(server, 'town', { token })))
    const clients = [
      ...maps.map((map, i) =>
        keepEditing(async (count) => {
          map.edit(step(1 + i, count))
          stock[i].tags.set(`n${1 + i}/note`, `${count}`)
          await map.saved()
        }),
      ),
      ...servers.map((server, i) =>
        keepEditing((count) =>
          postUntilAnswered(server, { key: `${i} ${count}`, commands: step(3 + i, count) }, headers, signal),
        ),
      ),
    ]
    const progress = async (some = clients) => {
      const before = some.map(({ acknowledged }) => acknowledged)
      const stuck = () =>
        some.filter(({ acknowledged }, i) => acknowledged < before[i] + 3).map((c) => clients.indexOf(c))
      await Promise.race([expect.poll(stuck, PATIENT).toEqual([]), ...clients.map(({ failure }) => failure)])
    }
    const clientsBeside = (server) => clients.filter((_, i) => servers[i % 2] !== server)
    const owner = () => {
      const tookOver = ({ output }) => output.stderr.match(/"time":"[^"]+"(?=.*took over)/g)?.at(-1) ?? ''
      return tookOver(servers[0]) > tookOver(servers[1]) ? servers[0] : servers[1]
    }
    const derived = async (server) => [await get(server, '/issues'), await get(server, '/combinable')]
    await progress()
    await derived(servers[0])

    // The owner dies, and so does the worker, in the midst of following the log.
    const dead = owner()
    await Promise.all([dead.kill(), worker.kill()])
    await progress(clientsBeside(dead))
    await Promise.all([dead.start(), worker.start()])
    await derived(dead)
    await progress()

    const paused = owner()
    expect(paused).not.toBe(dead)
    process.kill(paused.pid, 'SIGSTOP')
    await progress(clientsBeside(paused)).finally(() => process.kill(paused.pid, 'SIGCONT'))
    await progress()
    expect(paused.output.stderr).toContain('lost the sequencer')

    const { cluster } = await nats.persist(() => nats.jsm.streams.info(`WAYLOOM_${town.id}`))
    await nodes.find(({ name }) => name === cluster.leader).kill()
    await progress()
    if (natsIsAtLeast('2.12')) {
      const created = await servers[0].request('PUT', '/v1/workspaces/village', TOWN_FILE, headers)
      expect(created.body).toMatchObject({ name: 'village' })
    }

    await Promise.all(nodes.map((node) => node.kill()))
    await Promise.all(nodes.map((node) => node.start()))
    await progress()

    await Promise.all(clients.map((client) => client.stop()))
    for (const [i, { acknowledged }] of clients.slice(0, 2).entries()) {
      const notes = async () => [
        (await get(servers[1 - i], `/features/n${1 + i}`)).tags?.note,
        ...stock.map(({ tags }) => tags.get(`n${1 + i}/note`)),
      ]
      await expect.poll(notes, PATIENT).toEqual(Array(3).fill(`${acknowledged}`))
    }
    expect(Buffer.from(await town.blobs.get('replaced')).toString()).toBe('replaced')
    expect(await town.blobs.get('deleted')).toBeUndefined()
    const events = await town.read(0, 1e6)
    expect(seqs(events)).toEqual(range(1, events.length))
    for (const [i, { acknowledged }] of clients.entries()) {
      const ends = events
        .flatMap(({ commands }) => commands)
        .filter(({ op, nodes }) => op === 'createWay' && nodes[1].startsWith(`n-${i + 1}`))
      expect(ends.map(({ nodes }) => nodes[1])).toEqual(
        range(1, acknowledged).map((at) => `n-${(i + 1) * 1e6 + at}`),
      )
    }

    const rebuilt = await startTestServer({ services: ['spatial', 'validation', 'ways'] })
    await rebuilt.context.log.create('town', await town.blobs.get('base'), (copy) => copy.append(events))
    const features = byId((await get(rebuilt, '/features?limit=50000')).features)
    const [issues, combinable] = await derived(rebuilt)
    expect([issues.issues.length, combinable.chains.length]).not.toContain(0)
    for (const [i, server] of servers.entries()) {
      expect(byId((await get(server, '/features?limit=50000')).features)).toEqual(features)
      expect(await derived(server)).toEqual([issues, combinable])
      await expect
        .poll(() => byId(Object.keys(features).flatMap((id) => maps[i].get(id) ?? [])))
        .toEqual(features)
      const live = await connectLive(server, 'town', { token })
      expect(byId((await live.subscribe([-1, -1, 1, 1])).features)).toEqual(features)
    }
    expect(stock[0].doc.toJSON()).toEqual(stock[1].doc.toJSON())
    expect(await Promise.all([...servers, worker].map((server) => server.kill('SIGTERM')))).toEqual([0, 0, 0])
  },
  240_000,
)
