import { once } from 'node:events'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { WebSocket } from 'ws'
import { type BenchServer, reference } from '../harness.ts'

export const CLIENTS = 20
export const EDITS = 5000
export const UNLIMITED = ['--max-messages-per-second', '1000000']
const IN_FLIGHT = 25

export function writePlugin(folder: string, id: string, code: string): void {
  const manifest = { id, version: '1', entry: 'index.js', description: id, minServerVersion: '0' }
  mkdirSync(join(folder, id))
  writeFileSync(join(folder, id, 'plugin.json'), JSON.stringify(manifest))
  writeFileSync(join(folder, id, 'index.js'), code)
}

export async function buildings({ url }: BenchServer, bbox?: readonly number[]): Promise<string[]> {
  const found = await fetch(`${url}/v1/workspaces/monaco/features?q=building=*${bbox ? `&bbox=${bbox}` : ''}`)
  const { features }: { features: { id: string }[] } = await found.json()
  return features.map(({ id }) => id)
}

/**
 * Uploads Monaco. Gives a function that makes a round of edits to its buildings, except those in the box
 * `spared`, and resolves with how many edits there have been in all.
 */
export async function mappers(
  server: BenchServer,
  spared?: readonly number[],
): Promise<() => Promise<number>> {
  await server.upload('monaco', readFileSync(reference('data/osm/monaco.osm.pbf')))
  const left = new Set(spared && (await buildings(server, spared)))
  const ids = (await buildings(server)).filter((id) => !left.has(id))
  const sockets = Array.from(
    { length: CLIENTS },
    (_, i) => new WebSocket(`${server.url}/v1/live/monaco?user=mapper${i}`),
  )
  await Promise.all(sockets.map((socket) => once(socket, 'open')))
  let made = 0
  const share = (socket: WebSocket): Promise<void> =>
    new Promise((resolve, reject) => {
      let [sent, acked] = [0, 0]
      const send = (): void => {
        const key = String(++made)
        const commands = [{ op: 'setTags', id: ids[made % ids.length], tags: { note: key } }]
        socket.send(JSON.stringify({ type: 'edit', key, commands }))
        sent++
      }
      socket.removeAllListeners('message').on('message', (data) => {
        if (JSON.parse(String(data)).type !== 'ack') reject(new Error(`An edit was not taken: ${data}`))
        else if (++acked === EDITS / CLIENTS) resolve()
        else if (sent < EDITS / CLIENTS) send()
      })
      while (sent < IN_FLIGHT) send()
    })
  return () => Promise.all(sockets.map(share)).then(() => made)
}
