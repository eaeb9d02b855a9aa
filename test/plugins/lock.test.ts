import { mkdirSync, readdirSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { whileLocked } from '../../services/plugin-host/repository/lock.ts'
import { tempFolder } from '../support/server.ts'

test('changes to a folder take turns, pass over what a dead process left, and leave nothing', async () => {
  const folder = tempFolder()
  for (const name of ['.changing', '.scratch']) mkdirSync(join(folder, name))
  writeFileSync(join(folder, '.scratch/half.zip'), '')
  utimesSync(join(folder, '.changing'), 0, 0)
  const steps = []
  const change = () =>
    whileLocked(folder, async (scratch) => {
      steps.push(readdirSync(scratch))
      writeFileSync(join(scratch, 'draft'), '')
      await nextTurn()
      steps.push('done')
    })
  await change()
  await Promise.all([change(), change()])
  expect(steps).toEqual([[], 'done', [], 'done', [], 'done'])
  expect(readdirSync(folder)).toEqual([])
})
