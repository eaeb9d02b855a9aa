import { type ChildProcessByStdio, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { type AddressInfo, createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import type { Readable } from 'node:stream'

export interface NatsNode {
  start(): Promise<void>
  kill(): Promise<void>
}

export interface NatsCluster {
  readonly nodes: readonly NatsNode[]
  readonly urls: string[]
  close(): Promise<void>
}

/** `NATS_SERVER` is the path of another build than the installed one. */
export const NATS_SERVER = process.env.NATS_SERVER || 'nats-server'
/** Debian installs it where only root looks. */
const env = { PATH: `${process.env.PATH}${delimiter}/usr/sbin` }

export function natsVersion(): string {
  const { stdout } = spawnSync(NATS_SERVER, ['--version'], { env, encoding: 'utf8' })
  const version = /\d+\.\d+\.\d+/.exec(stdout ?? '')?.[0]
  if (!version)
    throw new Error(`${NATS_SERVER} does not run: install nats-server, or set NATS_SERVER to its path`)
  return version
}

export const natsIsAtLeast = (version: string): boolean =>
  natsVersion().localeCompare(version, 'en', { numeric: true }) >= 0

/** Ports that were free a moment ago. The nodes of a cluster must know each other's before they start. */
export async function freePorts(count: number): Promise<number[]> {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'))
  await Promise.all(servers.map((server) => once(server, 'listening')))
  const ports = servers.map((server) => (server.address() as AddressInfo).port)
  await Promise.all(servers.map((server) => once(server.close(), 'close')))
  return ports
}

/** One `nats-server` process, which can be killed and started again. */
export function natsNode(args: readonly string[]): NatsNode {
  let child: ChildProcessByStdio<null, null, Readable> | undefined
  let exited: Promise<unknown> | undefined
  return {
    start: () =>
      new Promise((resolve, reject) => {
        let log = ''
        child = spawn(NATS_SERVER, args, { env, stdio: ['ignore', 'ignore', 'pipe'] })
        exited = once(child, 'close').then(() => reject(new Error(`nats-server ended:\n${log}`)), reject)
        child.stderr.on('data', (text: Buffer) => {
          log = log.slice(-4000) + text
          if (log.includes('Server is ready')) resolve()
        })
      }),
    async kill() {
      child?.kill('SIGKILL')
      await exited
    },
  }
}

/** NATS with JetStream on loopback, a cluster if `size` is over 1. The other two add to its configuration. */
export async function launchNats({ size = 1, config = '', jetstream = '' } = {}): Promise<NatsCluster> {
  const folder = mkdtempSync(join(tmpdir(), 'wayloom-nats-'))
  const addresses = (await freePorts(size * 2)).map((port) => `127.0.0.1:${port}`)
  const urls = addresses.map((address) => `nats://${address}`)
  const routes = JSON.stringify(urls.splice(size))
  const nodes = urls.map((_, i) => {
    const lines = [
      `server_name: n${i}`,
      `listen: "${addresses[i]}"`,
      `jetstream { store_dir: ${JSON.stringify(join(folder, `n${i}`))}\n${jetstream} }`,
      size > 1 ? `cluster { name: local, listen: "${addresses[size + i]}", routes: ${routes} }` : '',
      config,
    ]
    const file = join(folder, `n${i}.conf`)
    writeFileSync(file, lines.join('\n'))
    return natsNode(['--config', file])
  })
  const close = async (): Promise<void> => {
    await Promise.all(nodes.map((node) => node.kill()))
    rmSync(folder, { recursive: true, force: true })
  }
  await Promise.all(nodes.map((node) => node.start())).catch(async (error: unknown) => {
    await close()
    throw error
  })
  return { nodes, urls, close }
}
