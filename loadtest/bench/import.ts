import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { median, medianOf, reference, report, startServer, time } from './harness.ts'

const RUNS = 3
const VADUZ = '9.515,47.135,9.528,47.144'

const path = reference('data/osm/liechtenstein.osm.pbf')
const file = readFileSync(path)

const osmium = await medianOf(5, () =>
  time(() => execFileSync('osmium', ['cat', path, '-f', 'pbf'], { stdio: 'ignore' })),
)

const times: number[] = []
const memory: number[] = []
// A fresh server each time, so that nothing is warm.
for (let run = 0; run < RUNS; run++) {
  const server = await startServer()
  try {
    times.push(
      await time(async () => {
        await server.upload('map', file)
        const response = await fetch(`${server.url}/v1/workspaces/map/features?bbox=${VADUZ}`)
        const { features } = await response.json()
        if (!(features?.length > 0))
          throw new Error(`The box query found nothing (status ${response.status})`)
      }),
    )
    memory.push(server.memory())
  } finally {
    await server.stop()
  }
}

report('osmium cat of Liechtenstein, PBF to PBF', osmium, 'ms')
report('From upload to first box query', median(times), 'ms')
report('The same, against osmium cat', median(times) / osmium, 'times', { atMost: 2.5 })
report('Resident with it loaded, highest of the runs', Math.max(...memory), 'MB', { atMost: 300 })
