import fc from 'fast-check'
import { expect, test } from 'vitest'
import { sevenDecimals, timeText } from '../../services/osm-api/numerals.ts'

const check = (arbitrary, holds) => fc.assert(fc.property(arbitrary, holds), { seed: 9, numRuns: 1000 })

test('times read as Date writes them', () => {
  check(fc.integer({ min: -(2 ** 31), max: 2 ** 33 }), (seconds) => {
    expect(timeText(seconds)).toBe(new Date(seconds * 1000).toISOString().replace('.000', ''))
  })
})

test('degrees get 7 decimals, unless that would lose one', () => {
  check(fc.integer({ min: -1.8e9, max: 1.8e9 }), (units) => {
    expect(sevenDecimals(units / 1e7)).toBe((units / 1e7).toFixed(7))
  })
  expect(sevenDecimals(49.00345654351)).toBeUndefined()
})
