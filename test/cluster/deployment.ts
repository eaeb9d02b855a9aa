import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { parse } from 'yaml'
import { freePorts, natsIsAtLeast, natsNode } from '../support/nats.ts'
import { spawnServer, tempFolder } from '../support/server.ts'

export const SECRET = 'the secret that all of this deployment shares'

export const projectFile = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8')

export const compose = parse(
  projectFile('docker-compose.yml').replace(/\$\{WAYLOOM_SECRET:\?.*?\}/, SECRET),
  {
    merge: true,
  },
)

export const containers = (program) =>
  Object.entries(compose.services).filter(([, { command }]) => command[0] === program)

/**
 * The commands of docker-compose.yml as plain processes. Each port of each container becomes a free port on
 * loopback, and each volume a temporary folder.
 */
export async function startDeployment() {
  const folder = tempFolder()
  const addresses = Object.keys(compose.services).flatMap((name) =>
    [4222, 6222, 8222, 4747].map((port) => `${name}:${port}`),
  )
  const ports = await freePorts(addresses.length)
  const portOf = (address) => ports[addresses.indexOf(address)]
  const localise = (text, self) =>
    text.replace(/([\w.-]+):(\d{4})\b/g, (_, host, port) => {
      return `127.0.0.1:${portOf(`${host in compose.services ? host : self}:${port}`)}`
    })
  const healthOf = (name) => async () => {
    const [url] = /http:[^']+/.exec(localise(compose.services[name].healthcheck.test.at(-1), name))
    return (await fetch(url).catch(() => undefined))?.ok ?? false
  }

  const nodes = containers('nats-server').map(([name, { command }]) => {
    const file = join(folder, `${name}.conf`)
    const args = command.slice(1).map((arg) => (arg === '/etc/nats.conf' ? file : arg))
    const config = localise(projectFile('deploy/nats/nats.conf'), name).replace('/data', join(folder, name))
    // Before 2.10 NATS has no such setting. A killed process loses nothing without it, only a machine does.
    writeFileSync(file, natsIsAtLeast('2.10') ? config : config.replace(/sync_interval:.*/, ''))
    const node = natsNode(args)
    onTestFinished(() => node.kill())
    return { ...node, name, url: localise(`nats://${name}:4222`, name), healthy: healthOf(name) }
  })
  await Promise.all(nodes.map((node) => node.start()))

  const servers = containers('node').map(([name, { command, environment }]) => {
    const env = { ...environment, WAYLOOM_NATS: localise(environment.WAYLOOM_NATS, name) }
    const server = {
      name,
      healthy: healthOf(name),
      async start() {
        const args = command.slice(command.indexOf('serve') + 1)
        return Object.assign(
          server,
          await spawnServer(args, { ...env, WAYLOOM_PORT: `${portOf(`${name}:4747`)}` }),
        )
      },
    }
    return server
  })
  await Promise.all(servers.map((server) => server.start()))
  return { nodes, servers: servers.filter(({ name }) => name !== 'worker'), worker: servers.at(-1) }
}
