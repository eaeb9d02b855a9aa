import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { median, reference, report, startServer, time } from './harness.ts'

const RUNS = 9
/** Round every node of the file. */
const MONACO = '7.40,43.51,7.51,43.76'

const path = reference('data/osm/monaco.osm.pbf')
const countObjects = (xml: Buffer): number => xml.toString().match(/<(node|way|relation) /g)?.length ?? 0
const osmium = (): Buffer => execFileSync('osmium', ['cat', path, '-f', 'osm'], { maxBuffer: 2 ** 28 })

const server = await startServer()
try {
  await server.upload('monaco', readFileSync(path))
  const map = async (ending = ''): Promise<Buffer> => {
    const response = await fetch(`${server.url}/osm/monaco/api/0.6/map${ending}?bbox=${MONACO}`)
    if (!response.ok) throw new Error(await response.text())
    return Buffer.from(await response.arrayBuffer())
  }
  const first = await time(map)
  const [ours, theirs] = [countObjects(await map()), countObjects(osmium())]
  // A relation with no member in the file is in no box.
  if (ours < theirs * 0.999) throw new Error(`The map call has ${ours} objects, and the file ${theirs}`)

  const times: Record<'osmium' | 'xml' | 'json', number[]> = { osmium: [], xml: [], json: [] }
  for (let run = 0; run < RUNS; run++) {
    times.osmium.push(await time(osmium))
    times.xml.push(await time(map))
    times.json.push(await time(() => map('.json')))
  }
  report('osmium cat of Monaco, PBF to XML', median(times.osmium), 'ms')
  report('The first map call, which loads the workspace', first, 'ms')
  report('A map call for all of Monaco, as JSON', median(times.json), 'ms')
  report('A map call for all of Monaco, as XML', median(times.xml), 'ms')
  report('The same, against osmium', median(times.xml) / median(times.osmium), 'times', { atMost: 3 })
} finally {
  await server.stop()
}
