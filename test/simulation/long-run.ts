// npm run simulate -- [COMMANDS] [FIRST_SEED] [MAP_FILE]
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { demoTown } from '../../services/app/demo/index.ts'
import { openSqliteLog } from '../../services/log/sqlite/index.ts'
import { baseOf, readBase } from '../support/base.ts'
import { seeded } from '../support/maps.ts'
import { COMMANDS_A_SEED, pieceOf, roadsOf, simulate } from './simulation.ts'

const [target = 1_000_000, first = 1] = process.argv.slice(2, 4).map(Number)
const map = process.argv[4] ? await readBase(process.argv[4]) : baseOf(demoTown())
const roads = roadsOf(map)
const folder = mkdtempSync(join(tmpdir(), 'wayloom-simulation-'))
const log = await openSqliteLog(folder)
const total = { commands: 0, edits: 0, merged: 0, noticed: 0, refused: 0, restarts: 0, compactions: 0 }
const failed = []
const seeds = Math.ceil(target / COMMANDS_A_SEED)
for (let seed = first; seed < first + seeds; seed++) {
  try {
    const tally = await simulate(log, pieceOf(map, roads, seeded(seed)), seed, COMMANDS_A_SEED)
    for (const key in total) total[key] += tally[key]
  } catch (error) {
    failed.push(seed)
    const file = join(tmpdir(), `wayloom-seed-${seed}.json`)
    writeFileSync(file, JSON.stringify(error.events?.map(({ update: _, ...event }) => event)) ?? '')
    console.error(`seed ${seed} (its log is in ${file}): ${error.stack.slice(0, 1000)}`)
  }
  if ((seed - first + 1) % 100 === 0) console.log(`${total.commands} commands, ${failed.length} seeds failed`)
}
await log.close()
rmSync(folder, { recursive: true })
console.log({ seeds, ...total, failed })
process.exit(failed.length > 0 ? 1 : 0)
