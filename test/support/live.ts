import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { expect, onTestFinished } from 'vitest'
import { WebSocket } from 'ws'

/** A JSON client of a test server, closed after the test. `query` may hold `user` or `token`. */
export async function connectLive(server, workspace, query = {}) {
  const socket = new WebSocket(`${server.wsUrl}/v1/live/${workspace}?${new URLSearchParams(query)}`)
  const taken = new Set()
  const client = {
    socket,
    /** All that it has received. */
    messages: [],
    /** The objects in view by id, and the `seq` that they are of. */
    features: new Map(),
    seq: undefined,
    /** The other people, by client id. */
    presences: new Map(),
    /** Resolves with the close code. */
    closed: new Promise((resolve) => socket.once('close', resolve)),
    send: (message) => socket.send(JSON.stringify(message)),
    /** The first such message that `next` has not returned before. */
    async next(type, matches = () => true) {
      const find = () =>
        client.messages.find((m) => [type].flat().includes(m.type) && !taken.has(m) && matches(m))
      await expect.poll(find, { interval: 5, timeout: 15_000, message: `no ${type} message` }).toBeDefined()
      const message = find()
      taken.add(message)
      return message
    },
    /** Resolves with the snapshot. To resume, use `send`. */
    subscribe(bbox, options = {}) {
      client.send({ type: 'subscribe', bbox, ...options })
      return client.next('snapshot')
    },
    /** Resolves with the `ack` or the `refused`. */
    edit(commands, { key = randomUUID(), ...options } = {}) {
      client.send({ type: 'edit', key, commands, ...options })
      return client.next(['ack', 'refused'], (answer) => answer.key === key)
    },
    close() {
      socket.close()
      return client.closed
    },
  }
  socket.on('message', (data) => {
    const message = JSON.parse(data)
    client.messages.push(message)
    if (message.type === 'snapshot') client.features.clear()
    if (message.type === 'snapshot' || message.type === 'changes') {
      for (const feature of message.features) client.features.set(feature.id, feature)
      for (const id of message.removed ?? []) client.features.delete(id)
      client.seq = message.seq
    }
    for (const presence of message.presences ?? []) {
      if (presence.state) client.presences.set(presence.client, presence)
      else client.presences.delete(presence.client)
    }
  })
  onTestFinished(() => socket.terminate())
  await once(socket, 'open')
  return client
}
