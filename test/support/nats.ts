import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createConnection, createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pino } from 'pino'
import { onTestFinished } from 'vitest'
import { Nats } from '../../services/log/nats.ts'
import { programPath } from './reference.ts'

/** Ports that were free a moment ago. The nodes of a cluster must know each other's before they start. */
export async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'))
  await Promise.all(servers.map((server) => once(server, 'listening')))
  const ports = servers.map((server) => server.address().port)
  await Promise.all(servers.map((server) => once(server.close(), 'close')))
  return ports
}

/** One `nats-server` process, which can be killed and started again. */
export function natsNode(args, env = {}) {
  let child = null
  let exited = null
  return {
    start() {
      child = spawn(programPath('nats-server'), args, { env, stdio: ['ignore', 'ignore', 'pipe'] })
      exited = once(child, 'close')
      let log = ''
      return new Promise((resolve, reject) => {
        child.stderr.on('data', (text) => {
          log = (log + text).slice(-4000)
          if (log.includes('Server is ready')) resolve()
        })
        exited.then(() => reject(new Error(`nats-server ended:\n${log}`)))
      })
    },
    signal: (signal) => child.kill(signal),
    async kill(signal = 'SIGKILL') {
      child?.kill(signal)
      await exited
    },
  }
}

/** Real NATS with JetStream, a cluster if `size` is over 1. The caller closes it. */
export async function launchNats({ size = 1, config = '', jetstream = '' } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'wayloom-nats-'))
  const ports = await freePorts(size * 2)
  const routes = ports.slice(size).map((port) => `nats://127.0.0.1:${port}`)
  const nodes = routes.map((route, i) => {
    const name = `n${i}`
    const cluster = `cluster { name: test, listen: "${new URL(route).host}", routes: ${JSON.stringify(routes)} }`
    const lines = [
      `server_name: ${name}`,
      `listen: "127.0.0.1:${ports[i]}"`,
      `jetstream { store_dir: ${JSON.stringify(join(folder, name))}\n${jetstream} }`,
      size > 1 ? cluster : '',
      config,
    ]
    const file = join(folder, `${name}.conf`)
    writeFileSync(file, lines.join('\n'))
    return { name, url: `nats://127.0.0.1:${ports[i]}`, ...natsNode(['-c', file]) }
  })
  const close = async () => {
    await Promise.all(nodes.map((node) => node.kill()))
    rmSync(folder, { recursive: true, force: true })
  }
  await Promise.all(nodes.map((node) => node.start())).catch(async (error) => {
    await close()
    throw error
  })
  return { nodes, urls: nodes.map((node) => node.url), close }
}

/** The same, closed after the test. */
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
