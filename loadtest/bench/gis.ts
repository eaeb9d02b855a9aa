import { execFileSync } from 'node:child_process'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { type BenchServer, median, reference, report, startServer, time } from './harness.ts'

const { values } = parseArgs({
  options: {
    map: { type: 'string', default: 'liechtenstein' },
    rows: { type: 'string', default: '100000' },
    runs: { type: 'string', default: '3' },
  },
})
const rows = Number(values.rows)
const map = reference(`data/osm/${values.map}.osm.pbf`)
const folder = mkdtempSync(join(tmpdir(), 'wayloom-gis-'))

const run = (program: string, ...args: string[]): unknown => execFileSync(program, args, { stdio: 'ignore' })

/** In MB. `reset` makes the kernel's high-water mark start from the present size. */
function peakOf({ pid }: BenchServer, reset = false): number {
  if (reset) writeFileSync(`/proc/${pid}/clear_refs`, '5')
  return Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024
}

/** Runs the two by turns, ours each time on a fresh server, so that nothing is warm. */
async function compare(
  names: { peer: string; ours: string },
  peer: (round: number) => unknown,
  prepare: (server: BenchServer) => unknown,
  ours: (server: BenchServer) => unknown,
): Promise<void> {
  const [theirTimes, ourTimes, growth]: number[][] = [[], [], []]
  for (let round = 0; round < Number(values.runs); round++) {
    theirTimes.push(await time(() => peer(round)))
    const server = await startServer()
    try {
      await prepare(server)
      const before = peakOf(server, true)
      ourTimes.push(await time(() => ours(server)))
      growth.push(peakOf(server) - before)
    } finally {
      await server.stop()
    }
  }
  report(names.peer, median(theirTimes), 'ms')
  report(names.ours, median(ourTimes), 'ms')
  report('The one against the other', median(ourTimes) / median(theirTimes), 'times', { atMost: 3 })
  report("Growth of the server's memory at its peak, highest of the runs", Math.max(...growth), 'MB')
}

async function download({ url }: BenchServer): Promise<void> {
  const response = await fetch(`${url}/v1/workspaces/map/export?format=geojson`)
  if (!response.ok || !response.body) throw new Error(`The export failed with status ${response.status}`)
  await response.body.pipeTo(new WritableStream())
}

async function importTable(server: BenchServer, table: string): Promise<void> {
  await server.upload('trees', readFileSync(table))
  const { counts } = await (await fetch(`${server.url}/v1/workspaces/trees`)).json()
  if (counts.nodes !== rows) throw new Error(`${counts.nodes} of ${rows} rows were imported`)
}

function writeTable(path: string): void {
  const species = ['Tilia cordata', 'Quercus robur', 'Acer platanoides', 'Fagus sylvatica']
  const lines = Array.from({ length: rows }, (_, i) => {
    const [lat, lon] = [47 + ((i * 0.618034) % 1), 9 + ((i * 0.754878) % 1)].map((degrees) =>
      degrees.toFixed(7),
    )
    return `T-${i},${lat},${lon},tree,${species[i % species.length]},${(i % 300) / 10}\n`
  })
  writeFileSync(path, `ref,lat,lon,natural,species,height\n${lines.join('')}`)
}

try {
  await compare(
    { peer: `osmium export of ${values.map}`, ours: 'Its GeoJSON export, to the last byte' },
    () => run('osmium', 'export', map, '-f', 'geojson'),
    (server) => server.upload('map', readFileSync(map)),
    download,
  )
  const table = join(folder, 'trees.csv')
  writeTable(table)
  const columns = ['-oo', 'X_POSSIBLE_NAMES=lon', '-oo', 'Y_POSSIBLE_NAMES=lat']
  await compare(
    { peer: `ogr2ogr of ${rows.toLocaleString('en')} points, CSV to GeoPackage`, ours: 'Their import' },
    (round) => run('ogr2ogr', join(folder, `${round}.gpkg`), table, ...columns),
    () => undefined,
    (server) => importTable(server, table),
  )
} finally {
  rmSync(folder, { recursive: true, force: true })
}
