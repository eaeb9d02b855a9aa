import { createReadStream, readFileSync } from 'node:fs'
import { zlib } from '../../../services/workspaces/zlib.ts'
import { readMap } from '../../../shared/formats/read.ts'
import type { Feature } from '../../../shared/model/feature.ts'
import { type BenchServer, reference, startServer, time } from '../harness.ts'
import type { Protocol, Room } from './client.ts'

export const MONACO = reference('data/osm/monaco.osm.pbf')
/** The share of a script's edits that move a node. The rest set a tag. */
export const MOVES = 0.25
export const REGISTERS = 20_000

export async function featuresOf(file: string): Promise<Feature[]> {
  return [...(await readMap(createReadStream(file), zlib)).features()]
}

export function roomOf(server: BenchServer, protocol: Protocol, workspace = 'map'): Room {
  return { url: `${server.url}/v1/yjs/${workspace}`, protocol }
}

export async function read<T>(server: BenchServer, path: string): Promise<T> {
  const response = await fetch(`${server.url}/v1/workspaces/${path}`)
  if (!response.ok) throw new Error(`${path}: ${await response.text()}`)
  return response.json()
}

/**
 * Milliseconds until the spatial index and validation have taken all of the log. A service follows only the
 * workspaces that it has been asked about, so this is also what puts them to work.
 */
export function catchUp(server: BenchServer, workspace = 'map'): Promise<number> {
  const routes = ['features', 'issues']
  return time(() =>
    Promise.all(routes.map((route) => read(server, `${workspace}/${route}?bbox=0,0,0.001,0.001`))),
  )
}

/** A server with every service on, and Monaco as the workspace `map`. */
export async function serveMonaco(folder?: string): Promise<BenchServer> {
  const server = await startServer([], folder)
  await server.upload('map', readFileSync(MONACO))
  await catchUp(server)
  return server
}

/** The processor time that a process has used, all threads together, in milliseconds. */
export function cpuTime({ pid }: { readonly pid: number }): number {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ')
  return (Number(fields[11]) + Number(fields[12])) * 10
}

/** What some work costs a server in processor milliseconds, with the services that follow the log. */
export async function costOf(server: BenchServer, work: () => Promise<unknown>): Promise<number> {
  await catchUp(server)
  const before = cpuTime(server)
  await work()
  await catchUp(server)
  return cpuTime(server) - before
}
