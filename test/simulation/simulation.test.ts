import { describe, expect, onTestFinished, test } from 'vitest'
import { demoTown } from '../../services/app/demo/index.ts'
import { openSqliteLog } from '../../services/log/sqlite/index.ts'
import { commandSchema } from '../../shared/edits/index.ts'
import { baseOf, readBase } from '../support/base.ts'
import { seeded } from '../support/maps.ts'
import { reference, testWith } from '../support/reference.ts'
import { tempFolder } from '../support/server.ts'
import { COMMANDS_A_SEED, pieceOf, roadsOf, simulate } from './simulation.ts'

/** Each of these has found a fault on Monaco. */
const PINNED = [2, 4, 8, 9, 24, 34, 218, 1472, 1838, 2025]

async function run(map, seed) {
  const log = await openSqliteLog(tempFolder())
  onTestFinished(() => log.close())
  const tally = await simulate(log, pieceOf(map, roadsOf(map), seeded(seed)), seed, COMMANDS_A_SEED)
  // A run in which nothing met would prove nothing.
  expect(tally.noticed).toBeGreaterThan(5)
  return tally
}

describe('five clients, with offline spells, doubled and late messages, failed commits, restarts and compactions', () => {
  test('on a generated town, with every command', async () => {
    const town = baseOf(demoTown())
    const tallies = [await run(town, 1), await run(town, 2), await run(town, 3)]
    const ops = new Set(tallies.flatMap((tally) => [...tally.ops]))
    expect([...ops].sort()).toEqual(
      commandSchema.def.options.map(({ shape }) => shape.op.def.values[0]).sort(),
    )
    expect(tallies.reduce((sum, { compactions }) => sum + compactions, 0)).toBeGreaterThan(5)
  }, 180_000)

  let monaco = null
  for (const seed of PINNED) {
    testWith('reference')(`on Monaco, seed ${seed}`, async () => {
      monaco ??= await readBase(reference('data/osm/monaco.osm.pbf'))
      await run(monaco, seed)
    })
  }
})
