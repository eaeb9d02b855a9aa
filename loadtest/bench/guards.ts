// What a guard costs the edits: servers with one and a server without take the same load in turns.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { type BenchServer, median, report, startServer, type Target, time } from './harness.ts'
import { buildings, CLIENTS, EDITS, mappers, UNLIMITED, writePlugin } from './plugins/mappers.ts'

const ROUNDS = Number(process.argv[2] ?? 7)
const WARM_UP_ROUNDS = 2
const TARGET = { atLeast: 0.8 }
const PALACE = [7.418, 43.73, 7.422, 43.732]
const MONACO = [7.4, 43.72, 7.45, 43.76]
const AUTHORS = Array.from({ length: CLIENTS }, (_, i) => `mapper${i}`)

/** Enables `protected-areas`, and makes sure that it refuses a stranger's edit at the palace. */
async function protect(server: BenchServer, area: object): Promise<void> {
  const call = (method: string, path: string, body: object): Promise<Response> =>
    fetch(`${server.url}/v1/${path}`, { method, body: JSON.stringify(body) })
  await call('PUT', 'plugins/protected-areas', { enabled: true, settings: { areas: [area] } })
  const [id] = await buildings(server, PALACE)
  const commands = [{ op: 'setTags', id, tags: { note: 'closed' } }]
  const answer = await (await call('POST', 'workspaces/monaco/edits', { commands })).text()
  if (!answer.includes('guard-refused')) throw new Error(`The area is not protected: ${answer}`)
}

const folder = mkdtempSync(join(tmpdir(), 'wayloom-bench-'))
writePlugin(folder, 'all', `export default (plugin) => plugin.guard('all', () => undefined)`)
const cases: { what: string; area?: object; flags?: string[]; target?: Target }[] = [
  { what: 'no guard' },
  { what: 'protected-areas, edits round the area', area: { name: 'Palace', bbox: PALACE }, target: TARGET },
  {
    what: 'protected-areas, edits in it by those it allows',
    area: { name: 'Monaco', bbox: MONACO, allow: AUTHORS },
    target: TARGET,
  },
  { what: 'a guard with no filter, which is asked about every edit', flags: ['--plugins', folder] },
]
const runs = await Promise.all(
  cases.map(async ({ area, flags = [], ...rest }) => {
    const server = await startServer([...UNLIMITED, ...flags])
    const edit = await mappers(server, PALACE)
    if (area) await protect(server, area)
    return { ...rest, server, edit, rates: [] as number[] }
  }),
)
for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
  for (const { edit, rates } of runs) {
    const ms = await time(edit)
    if (round >= 0) rates.push((EDITS / ms) * 1000)
  }
}
const [bare, ...guarded] = runs
report(`edits acknowledged, ${CLIENTS} clients at full speed, no guard`, median(bare.rates), '/s')
for (const { what, rates, target } of guarded)
  report(what, median(rates.map((rate, i) => rate / bare.rates[i])), 'times', target)

await Promise.all(runs.map(({ server }) => server.stop()))
rmSync(folder, { recursive: true })
