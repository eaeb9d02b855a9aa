// Who changed what, in a short log and in a long one, and what the check for removed members costs a request.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pino } from 'pino'
import { Tokens } from '../../services/gateway/tokens.ts'
import { openSqliteLog } from '../../services/log/sqlite/index.ts'
import { localBus } from '../../services/runtime/coordination.ts'
import { Team } from '../../services/team/team.ts'
import { BaseBuilder } from '../../shared/base/builder.ts'
import type { Node } from '../../shared/model/feature.ts'
import type { Event } from '../../shared/protocol/event.ts'
import { readOptions } from './crowd/options.ts'
import { median, medianOf, report, startServer, time } from './harness.ts'

const options = readOptions(['events', 'removal'], { events: 1_000_000, removed: 10_000 })
const FEW_EVENTS = 10_000
const SIDE = 140
const AUTHORS = 16
const COMMIT = 50
/** A quarter of the map. */
const BOX = '0,0,0.0695,0.0695'
const SECRET = 'the secret that only this benchmark uses'

const newFolder = (): string => mkdtempSync(join(tmpdir(), 'wayloom-bench-'))

/** Tags on a grid of nodes by authors who take turns at random, and 100 by `rare`, evenly spread over the log. */
async function writeLog(folder: string, count: number): Promise<void> {
  const nodes = Array.from(
    { length: SIDE * SIDE },
    (_, i): Node => ({ id: `n${i + 1}`, lat: Math.floor(i / SIDE) / 1000, lon: (i % SIDE) / 1000, tags: {} }),
  )
  const builder = new BaseBuilder()
  for (const node of nodes) builder.add(node)
  let seed = 1
  const below = (bound: number): number => {
    seed = (seed * 48_271) % 0x7fffffff
    return seed % bound
  }
  const eventAt = (seq: number): Event => {
    const rare = seq % Math.floor(count / 100) === 0
    const at = below(rare ? SIDE / 2 : nodes.length)
    const [before, tags] = [nodes[at], { ref: String(seq) }]
    nodes[at] = { ...before, tags }
    return {
      seq,
      time: new Date(1.7e12 + seq * 1000).toISOString(),
      actor: rare ? 'rare' : `user${below(AUTHORS)}`,
      kind: 'edit',
      commands: [{ op: 'setTags', id: before.id, tags }],
      changes: [{ id: before.id, before, after: nodes[at] }],
      notices: [],
    }
  }
  const store = await openSqliteLog(folder)
  await store.create('town', builder.build().encode(), async (log) => {
    for (let after = 0; after < count; after += COMMIT)
      await log.append(
        Array.from({ length: Math.min(COMMIT, count - after) }, (_, i) => eventAt(after + 1 + i)),
      )
  })
  await store.close()
}

async function lastEdits(url: string, actor: string): Promise<void> {
  const response = await fetch(
    `${url}/v1/workspaces/town/events?actor=${actor}&bbox=${BOX}&order=newest&limit=100`,
  )
  const { events } = await response.json()
  if (events?.length !== 100) throw new Error(`${actor} has ${events?.length} edits in the box, not 100`)
}

async function timeQueries(count: number): Promise<{ busy: number; rare: number }> {
  console.log(`  ${count} events`)
  const folder = newFolder()
  await writeLog(folder, count)
  const server = await startServer([], folder)
  report('the first query, which builds the index', await time(() => lastEdits(server.url, 'user0')), 'ms')
  let turn = 0
  const busy = await medianOf(3 * AUTHORS, () => time(() => lastEdits(server.url, `user${turn++ % AUTHORS}`)))
  const rare = await medianOf(5, () => time(() => lastEdits(server.url, 'rare')))
  report("an author's last 100 edits in a box", busy, 'ms')
  report('the same, where they are spread over the whole log', rare, 'ms')
  await server.stop()
  rmSync(folder, { recursive: true })
  return { busy, rare }
}

/** The check is far too short to show in the noise of whole requests, so it is timed alone and set against one. */
async function timeRemoval(): Promise<void> {
  const folder = newFolder()
  const store = await openSqliteLog(folder)
  const team = await Team.open(store, { bus: localBus(), logger: pino({ level: 'silent' }) }, true)
  await team.log.write((time) =>
    Array.from({ length: options.removed }, (_, i) => ({
      kind: 'removal' as const,
      time,
      by: 'ada',
      user: `leaver${i}`,
    })),
  )
  const session = {
    name: 'cy (invited by bo)',
    role: 'editor' as const,
    workspaces: ['*'],
    hosts: ['ada', 'bo'],
    dated: 0,
    issued: Date.now(),
    expires: 4e12,
  }
  const checks = 200_000
  const check = await medianOf(5, () =>
    time(() => {
      for (let i = 0; i < checks; i++) team.check(session)
    }),
  )
  await team.close()
  await store.close()

  const server = await startServer(['--secret', SECRET], folder)
  const headers = { authorization: `Bearer ${await new Tokens(SECRET).sign(session)}` }
  const requests: number[] = []
  for (let i = 0; i < 2000; i++) {
    requests.push(await time(async () => (await fetch(`${server.url}/v1/session`, { headers })).json()))
  }
  await server.stop()
  rmSync(folder, { recursive: true })
  report(`one check against ${options.removed} removals`, (check / checks) * 1000, 'µs')
  report(
    'as a share of the cheapest request, GET /v1/session',
    (100 * check) / checks / median(requests),
    '%',
    { atMost: 2 },
  )
}

if (options.parts.includes('events')) {
  const [few, many] = [await timeQueries(FEW_EVENTS), await timeQueries(options.events)]
  report("an author's last 100 edits in a box, long log to short", many.busy / few.busy, '×', { atMost: 2 })
  report('the same, where they are spread over the whole log', many.rare / few.rare, '×')
}
if (options.parts.includes('removal')) await timeRemoval()
