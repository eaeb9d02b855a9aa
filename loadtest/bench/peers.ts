// The highest edit rate that each server holds, with everything delivered and p99 at most 250 ms.
import { execFileSync } from 'node:child_process'
import { Crowd } from './crowd/crowd.ts'
import { readOptions } from './crowd/options.ts'
import { peerNode, startPeer } from './crowd/peer-servers.ts'
import { highestRate } from './crowd/rate.ts'
import { registersOf, Script } from './crowd/script.ts'
import { catchUp, featuresOf, MONACO, MOVES, REGISTERS, roomOf, serveMonaco } from './crowd/wayloom.ts'
import { report } from './harness.ts'

const options = readOptions(['wayloom', 'sdk', 'hocuspocus', 'y-websocket'], {
  clients: 0,
  from: 0,
  steps: 8,
  seconds: 3,
  moves: MOVES,
})
type Contender = (typeof options.parts)[number]

const TIMES_HOCUSPOCUS: Record<number, number> = { 100: 1.5, 1000: 3 }
const registers = registersOf(await featuresOf(MONACO), REGISTERS, options.moves)

async function measure(contender: Contender, clients: number): Promise<number> {
  // This peer writes to every socket for every edit, so its search starts far lower.
  const from =
    options.from || Math.round(contender === 'y-websocket' ? 40_000 / clients : 20_000 / Math.sqrt(clients))
  const search = { ...options, from }
  const script = new Script(registers, clients)
  if (contender === 'wayloom' || contender === 'sdk') {
    const server = await serveMonaco()
    const crowd = await Crowd.join(roomOf(server, contender === 'sdk' ? 'sdk' : 'plain'), script)
    const rate = await highestRate(crowd, { pid: server.pid, catchUp: () => catchUp(server) }, search)
    crowd.close()
    await server.stop()
    return rate
  }
  const server = await startPeer(contender)
  const protocol = contender === 'hocuspocus' ? contender : 'plain'
  const crowd = await Crowd.join({ url: `${server.url}/map`, protocol }, script)
  const rate = await highestRate(crowd, server, search)
  crowd.close()
  await server.stop()
  return rate
}

console.log(`  Wayloom runs on Node ${process.version}`)
if (options.parts.some((part) => part === 'hocuspocus' || part === 'y-websocket'))
  console.log(`  The peers run on Node ${execFileSync(peerNode(), ['--version']).toString().trim()}`)
for (const clients of options.clients ? [options.clients] : [100, 1000]) {
  const rates: Partial<Record<Contender, number>> = {}
  for (const contender of options.parts) {
    console.log(`  ${contender}, ${clients} clients`)
    rates[contender] = await measure(contender, clients)
  }
  for (const [contender, rate] of Object.entries(rates))
    report(`${clients} clients: ${contender}`, rate, 'edits/s')
  const compare = (what: string, one?: number, other?: number, atLeast?: number): void => {
    if (one !== undefined && other) report(what, one / other, '×', atLeast ? { atLeast } : undefined)
  }
  compare('Wayloom against Hocuspocus', rates.wayloom, rates.hocuspocus, TIMES_HOCUSPOCUS[clients])
  compare('Wayloom against @y/websocket-server', rates.wayloom, rates['y-websocket'])
  compare('SDK commands against plain writes', rates.sdk, rates.wayloom, 0.5)
}
