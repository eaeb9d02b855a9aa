import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { zlib } from '../../services/workspaces/zlib.ts'
import type { Base } from '../../shared/base/base.ts'
import { readMap } from '../../shared/formats/read.ts'
import { writeOsmChange } from '../../shared/formats/xml/writer.ts'
import { median, medianOf, quantile, reference, report, startServer, time } from './harness.ts'

const RUNS = 7
const DIFF_OBJECTS = 500

const path = (name: string): string => reference(`data/osm/${name}`)
const minutely = path('minutely-000466354.osc.gz')
const server = await startServer()

async function post(route: string, body: string | Buffer): Promise<{ objects: number }> {
  const response = await fetch(`${server.url}/v1/workspaces/${route}`, {
    method: 'POST',
    body: typeof body === 'string' ? body : new Uint8Array(body),
  })
  if (!response.ok) throw new Error(`${route}: ${await response.text()}`)
  return response.json()
}

/** Moves nodes from all over a map and makes as many, in a later version with each round. */
function diffOf(base: Base, round: number): string {
  const elements = Array.from({ length: DIFF_OBJECTS }, (_, i) => {
    const index = Math.floor((i / DIFF_OBJECTS) * base.counts.nodes)
    const [lat, lon] = [base.lats[index] + round / 1e6, base.lons[index]]
    const isNew = i % 2 === 1
    const id = isNew ? `n${2e10 + round * DIFF_OBJECTS + i}` : base.idAt(index)
    const meta = { version: isNew ? 1 : 1000 + round }
    return {
      feature: { id, lat, lon, tags: base.tagsAt(index) },
      meta,
      action: isNew ? 'create' : 'modify',
    } as const
  })
  return [...writeOsmChange(elements)].join('')
}

try {
  const names = ['monaco', 'liechtenstein']
  const bases: Base[] = []
  for (const name of names) {
    const file = readFileSync(path(`${name}.osm.pbf`))
    await server.upload(name, file)
    await post(`${name}/upstream/changes`, '<osmChange/>')
    bases.push(await readMap([file], zlib))
  }

  const command = ['apply-changes', path('liechtenstein.osm.pbf'), minutely, '-f', 'pbf']
  const osmium = await medianOf(RUNS, () => time(() => execFileSync('osmium', command, { stdio: 'ignore' })))
  // This diff is older than the map, so every run reads and clips all of it and takes nothing.
  const diff = readFileSync(minutely)
  const pulled = await medianOf(RUNS, () => time(() => post('liechtenstein/upstream/changes', diff)))
  report('osmium apply-changes, a worldwide minutely diff into Liechtenstein', osmium, 'ms')
  report('Pulling the same diff', pulled, 'ms')
  report('The same, against osmium', pulled / osmium, 'times', { atMost: 0.5 })

  const times = names.map((): number[] => [])
  for (let round = 1; round <= RUNS; round++) {
    for (const [i, name] of names.entries()) {
      const local = diffOf(bases[i], round)
      const pull = async (): Promise<void> => {
        const { objects } = await post(`${name}/upstream/changes`, local)
        if (objects < DIFF_OBJECTS / 2) throw new Error(`Only ${objects} objects of the diff were taken`)
      }
      times[i].push(await time(pull))
    }
  }
  const [small, large] = times.map(median)
  report(`A local diff of ${DIFF_OBJECTS} objects into Monaco`, small, 'ms')
  report('The same into Liechtenstein, 11 times the size, against Monaco', large / small, 'times', {
    atMost: 2,
  })

  await server.upload('old', readFileSync(path('monaco-2012.osm.gz')))
  const edit = (): Promise<unknown> =>
    post('old/edits', JSON.stringify({ commands: [{ op: 'createNode', lat: 43.73, lon: 7.42 }] }))
  await edit()
  let isDone = false
  const pulling = time(() => post('old/upstream/changes', readFileSync(path('monaco.osm.pbf')))).finally(
    () => {
      isDone = true
    },
  )
  const waits: number[] = []
  while (!isDone) waits.push(await time(edit))
  report('Nine years of Monaco, from an extract', await pulling, 'ms')
  report('An edit meanwhile, median', median(waits), 'ms')
  report('An edit meanwhile, slowest', quantile(waits, 1), 'ms')
} finally {
  await server.stop()
}
