import type { HttpReply, HttpRequest } from './platform.ts'
import type { Run, Settings } from './scenarios.ts'

/** The side of a block, in degrees. */
export const BLOCK = 0.001
export const CORNER = { lat: 47, lon: 9 } as const

/** Crossings along a side. The town grows with the crowd, so that each person has about as many neighbours. */
export const sideOf = ({ people }: Settings): number => Math.ceil(2 * Math.sqrt(people))

export function newRun(): Run {
  const started = Date.now()
  return { workspace: `load-${started.toString(36)}-${Math.random().toString(36).slice(2, 8)}`, started }
}

export const workspaceUrl = ({ url }: Settings, { workspace }: Run): string =>
  `${url}/v1/workspaces/${workspace}`

/** A grid of streets, each one block long, as OSM XML. */
function townXml(side: number): string {
  const nodes: string[] = []
  const ways: string[] = []
  for (let i = 0; i < side * side; i++) {
    const [row, column] = [Math.floor(i / side), i % side]
    const [lat, lon] = [CORNER.lat + row * BLOCK, CORNER.lon + column * BLOCK]
    nodes.push(`<node id="${i + 1}" version="1" lat="${lat.toFixed(7)}" lon="${lon.toFixed(7)}"/>`)
    for (const next of [...(column + 1 < side ? [i + 1] : []), ...(row + 1 < side ? [i + side] : [])]) {
      const content = `<nd ref="${i + 1}"/><nd ref="${next + 1}"/><tag k="highway" v="residential"/>`
      ways.push(`<way id="${ways.length + 1}" version="1">${content}</way>`)
    }
  }
  return ['<osm version="0.6">', ...nodes, ...ways, '</osm>'].join('\n')
}

export function creation(settings: Settings, run: Run): HttpRequest {
  const headers = { ...settings.headers, 'Content-Type': 'application/xml' }
  return { method: 'PUT', url: workspaceUrl(settings, run), headers, body: townXml(sideOf(settings)) }
}

export function removal(settings: Settings, run: Run): HttpRequest {
  return { method: 'DELETE', url: workspaceUrl(settings, run), headers: settings.headers }
}

export function bodyOf({ method, url }: HttpRequest, { status, body }: HttpReply): string {
  if (status < 200 || status > 299) throw new Error(`${method} ${url} failed: ${status || ''} ${body}`)
  return body
}
