import fc from 'fast-check'
import { expect, test } from 'vitest'
import { ABSENT, CodeTable } from '../../shared/base/code-table.ts'
import { compareCodes, findCode, shortText } from '../../shared/base/id-code.ts'

test('an id has the digits that String gives', () => {
  for (const code of [0, -5, 2 ** 31 - 1, 2 ** 31, 3e9, 3e9 + 7, 9e15 - 1, 2 ** 53 - 1])
    expect(shortText(code)).toBe(String(code))
  fc.assert(fc.property(fc.maxSafeInteger(), (code) => shortText(code) === String(code)))
})

test.each([
  ['are none', 0, (i) => i],
  ['are close together', 3000, (i) => i - 1000],
  ['are far apart', 3000, (i) => i * 7_654_321],
  ['all want one slot', 3000, (i) => i * 2 ** 32],
])('the table finds what a search does, when ids %s', (_, count, codeAt) => {
  const wanted = Float64Array.from({ length: 4000 }, (_, i) => codeAt(i))
  const codes = wanted.filter((_, i) => i < count && i % 7 > 0).sort(compareCodes)
  const rows = new Uint32Array(wanted.length)
  new CodeTable(codes).findAll(wanted, rows, 5)
  const places = Array.from(wanted, (code) => findCode(codes, 0, codes.length, code))
  expect([...rows]).toEqual(places.map((at) => (at < 0 ? ABSENT : 5 + at)))
})
