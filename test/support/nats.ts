import { once } from 'node:events'
import { createConnection, createServer } from 'node:net'
import { pino } from 'pino'
import { onTestFinished } from 'vitest'
import { launchNats } from '../../loadtest/bench/cluster/nats.ts'
import { Nats } from '../../services/log/nats.ts'

export { freePorts, natsIsAtLeast, natsNode, natsVersion } from '../../loadtest/bench/cluster/nats.ts'

/** Real NATS with JetStream, closed after the test. `{ size: 3 }` is a cluster. */
export async function startNats(options = {}) {
  const nats = await launchNats(options)
  onTestFinished(nats.close)
  return nats
}

/** A server's connection, closed after the test. */
export async function connectNats(urls, options = {}) {
  const nats = await Nats.connect({ urls, ...options }, pino({ level: 'silent' }))
  onTestFinished(() => nats.close())
  return nats
}

/**
 * A link to a NATS node that can fail. `hold('down')` keeps back what NATS sends and `hold('up')` what the
 * client sends, until `release`. `cut` drops the connections with all that was kept back.
 */
export async function faultyLink(url) {
  const sockets = { up: new Set(), down: new Set() }
  const server = createServer((client) => {
    const upstream = createConnection(Number(new URL(url).port), '127.0.0.1')
    for (const [direction, from, to] of [
      ['up', client, upstream],
      ['down', upstream, client],
    ]) {
      sockets[direction].add(from.setNoDelay())
      from.on('data', (data) => to.write(data)).on('error', () => {})
      from.on('close', () => sockets[direction].delete(from) && to.destroy())
    }
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const each = (directions, action) => {
    for (const direction of directions) for (const socket of sockets[direction]) socket[action]()
  }
  const cut = () => each(['up', 'down'], 'destroy')
  onTestFinished(() => {
    server.close()
    cut()
  })
  return {
    url: `nats://127.0.0.1:${server.address().port}`,
    hold: (...directions) => each(directions, 'pause'),
    release: () => each(['up', 'down'], 'resume'),
    cut,
  }
}
