import { describe, expect, onTestFinished } from 'vitest'
import { openSqliteLog } from '../../services/log/sqlite/index.ts'
import { commandSchema } from '../../shared/edits/index.ts'
import { readBase } from '../support/base.ts'
import { seeded } from '../support/maps.ts'
import { reference, testWith } from '../support/reference.ts'
import { tempFolder } from '../support/server.ts'
import { COMMANDS_A_SEED, pieceOf, roadsOf, simulate } from './simulation.ts'

/** Each of these has found a fault. */
const PINNED = [2, 4, 8, 9, 24, 34, 218, 1472, 1838, 2025]

let monaco = null

describe('five clients, with offline spells, doubled and late messages, failed commits and restarts', () => {
  for (const seed of [1, ...PINNED]) {
    testWith('reference')(`seed ${seed}`, async () => {
      monaco ??= await readBase(reference('data/osm/monaco.osm.pbf'))
      const log = await openSqliteLog(tempFolder())
      onTestFinished(() => log.close())
      const tally = await simulate(log, pieceOf(monaco, roadsOf(monaco), seeded(seed)), seed, COMMANDS_A_SEED)
      // A run in which nothing met would prove nothing.
      expect(tally.noticed).toBeGreaterThan(5)
      if (seed === 1)
        expect([...tally.ops].sort()).toEqual(commandSchema.options.map(({ shape }) => shape.op.value).sort())
    })
  }
})
