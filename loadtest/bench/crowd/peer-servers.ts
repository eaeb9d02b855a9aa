import { execFileSync, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'

const FOLDER = fileURLToPath(new URL('../../peers', import.meta.url))
/** Hocuspocus 4 needs a later Node than Wayloom does. */
const LEAST_NODE = 22

export interface PeerServer {
  readonly url: string
  readonly pid: number
  stop(): Promise<unknown>
}

/** The Node that runs the peers: `PEER_NODE`, else this one if it will do, else conda-forge's. */
export function peerNode(): string {
  if (process.env.PEER_NODE) return resolve(process.env.PEER_NODE)
  if (Number.parseInt(process.versions.node, 10) >= LEAST_NODE) return process.execPath
  const prefix = join(FOLDER, 'node')
  const node = join(prefix, 'bin/node')
  if (!existsSync(node))
    spawnSync('micromamba', ['create', '-qy', '-p', prefix, '-c', 'conda-forge', 'nodejs=24'], {
      stdio: 'inherit',
    })
  if (existsSync(node)) return node
  throw new Error(
    `The peers need Node ${LEAST_NODE} or later. Set PEER_NODE to one, or install micromamba to have one fetched.`,
  )
}

/** Runs a program of loadtest/peers, which is installed on first use. */
export async function startPeer(name: string): Promise<PeerServer> {
  if (!existsSync(join(FOLDER, 'node_modules')))
    execFileSync('npm', ['ci', '--ignore-scripts', '--no-audit', '--no-fund'], {
      cwd: FOLDER,
      stdio: 'inherit',
    })
  const child = spawn(peerNode(), [`${name}.js`], {
    cwd: FOLDER,
    env: {},
    stdio: ['ignore', 'pipe', 'inherit'],
  })
  const exited = once(child, 'close')
  const kill = (): boolean => child.kill('SIGKILL')
  process.once('exit', kill)
  const [line] = await Promise.race([once(child.stdout, 'data'), exited])
  if (!Buffer.isBuffer(line)) throw new Error(`${name} ended with ${line}`)
  return {
    url: line.toString().trim(),
    pid: child.pid as number,
    stop() {
      process.off('exit', kill)
      kill()
      return exited
    },
  }
}
