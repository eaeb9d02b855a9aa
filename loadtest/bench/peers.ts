// The highest edit rate that each server holds, with everything delivered and p99 at most 250 ms, and what an edit costs it.
import { execFileSync } from 'node:child_process'
import { Crowd } from './crowd/crowd.ts'
import { readOptions } from './crowd/options.ts'
import { peerNode, startPeer } from './crowd/peer-servers.ts'
import { highestRate, holds, type Subject } from './crowd/rate.ts'
import { newTagsOf, type Register, registersOf, Script } from './crowd/script.ts'
import {
  catchUp,
  cpuTime,
  featuresOf,
  MONACO,
  MOVES,
  REGISTERS,
  roomOf,
  serveMonaco,
} from './crowd/wayloom.ts'
import { report } from './harness.ts'

const CONTENDERS = ['wayloom', 'hocuspocus', 'sdk', 'y-websocket'] as const
const CASES = ['warm', 'fresh', 'cost'] as const
type Contender = (typeof CONTENDERS)[number]
type Case = (typeof CASES)[number]

const options = readOptions([...CONTENDERS, ...CASES], {
  clients: 0,
  from: 0,
  steps: 8,
  seconds: 3,
  moves: MOVES,
  rate: 4000,
})
const named = <Part extends string>(parts: readonly Part[]): Part[] => {
  const chosen = parts.filter((part) => (options.parts as string[]).includes(part))
  return chosen.length > 0 ? chosen : [...parts]
}

const TIMES_HOCUSPOCUS: Record<string, number> = {
  'warm 100': 1.5,
  'fresh 100': 1.5,
  'warm 1000': 6,
  'fresh 1000': 3,
}
const COST_CLIENTS = 100
const features = await featuresOf(MONACO)
const registers = registersOf(features, REGISTERS, options.moves)

/** Starts a server, has a crowd join it, and stops it after the work. */
async function withCrowd<Result>(
  contender: Contender,
  clients: number,
  written: readonly Register[],
  work: (crowd: Crowd, server: Subject) => Promise<Result>,
): Promise<Result> {
  const script = new Script(written, clients)
  const wayloom = contender === 'wayloom' || contender === 'sdk' ? await serveMonaco() : undefined
  const server = wayloom ?? (await startPeer(contender))
  const protocol = contender === 'sdk' || contender === 'hocuspocus' ? contender : 'plain'
  const room = wayloom ? roomOf(wayloom, protocol) : ({ url: `${server.url}/map`, protocol } as const)
  const crowd = await Crowd.join(room, script)
  try {
    return await work(crowd, { pid: server.pid, catchUp: wayloom && (() => catchUp(wayloom)) })
  } finally {
    crowd.close()
    await server.stop()
  }
}

/** Every writer is in the document, and the code is warm, before anything counts. */
async function warmUp(crowd: Crowd, server: Subject, rate: number): Promise<void> {
  await crowd.flood(crowd.clients.length, 200)
  await crowd.run(rate, options.seconds)
  await server.catchUp?.()
}

function measure(kind: Case, contender: Contender, clients: number): Promise<number> {
  const { seconds, steps } = options
  // This peer writes to every socket for every edit, so its search starts far lower.
  const from =
    options.from || Math.round(contender === 'y-websocket' ? 40_000 / clients : 40_000 / Math.sqrt(clients))
  if (kind === 'fresh') {
    const attempt = (rate: number): Promise<boolean> =>
      withCrowd(contender, clients, newTagsOf(features, rate * seconds + 2 * clients), (crowd, server) =>
        holds(crowd, server, rate, seconds),
      )
    return highestRate(attempt, { from, steps })
  }
  return withCrowd(contender, clients, registers, async (crowd, server) => {
    await warmUp(crowd, server, kind === 'cost' ? options.rate : from)
    if (kind === 'warm') return highestRate((rate) => holds(crowd, server, rate, seconds), { from, steps })
    const before = cpuTime(server)
    const { complete } = await crowd.run(options.rate, 3 * seconds)
    await server.catchUp?.()
    return complete ? ((cpuTime(server) - before) * 1000) / (options.rate * 3 * seconds) : Number.NaN
  })
}

process.env.BENCH_NODE = peerNode()
console.log(`  Every server runs on Node ${execFileSync(peerNode(), ['--version']).toString().trim()}`)
for (const kind of named(CASES)) {
  for (const clients of options.clients
    ? [options.clients]
    : kind === 'cost'
      ? [COST_CLIENTS]
      : [100, 1000]) {
    const figures: Partial<Record<Contender, number>> = {}
    for (const contender of named(CONTENDERS)) {
      if (kind === 'cost' && contender === 'y-websocket') continue
      console.log(`  ${contender}, ${clients} clients, ${kind}`)
      figures[contender] = await measure(kind, contender, clients)
    }
    const unit = kind === 'cost' ? `µs an edit at ${options.rate}/s` : 'edits/s'
    for (const [contender, figure] of Object.entries(figures))
      report(`${clients} clients, ${kind}: ${contender}`, figure, unit)
    const { wayloom, hocuspocus } = figures
    if (wayloom === undefined || !hocuspocus) continue
    const atLeast = TIMES_HOCUSPOCUS[`${kind} ${clients}`]
    const target = kind === 'cost' ? { atMost: 1 } : atLeast ? { atLeast } : undefined
    report('Wayloom against Hocuspocus', wayloom / hocuspocus, '×', target)
  }
}
