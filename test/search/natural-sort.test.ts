import fc from 'fast-check'
import { expect, test } from 'vitest'
import { compareNatural } from '../../shared/search/index.ts'
import { seeded } from '../support/maps.ts'
import { referenceLines, testWith } from '../support/reference.ts'

function expectOrder(sorted) {
  const random = seeded(1)
  const shuffled = sorted
    .map((text) => [random(), text])
    .sort(([a], [b]) => a - b)
    .map(([, text]) => text)
  expect(shuffled.sort(compareNatural)).toEqual(sorted)
}

testWith('reference')('agrees with JOSM on house numbers and refs', () => {
  expectOrder(referenceLines('expected/natural-sort.jsonl')[0].sorted)
})

test('orders numbers of any length by value, and text as a dictionary does', () => {
  expectOrder([
    '',
    '(old)',
    '2',
    '02',
    '2a',
    '2B',
    '10',
    '9007199254740992',
    '9007199254740993',
    '9'.repeat(400),
  ])
  expectOrder(['a', 'B2', 'b10', 'Ecole', 'École', 'eden', 'Zoo', 'дом 2', 'Дом 10'])
})

test('is a total order across the ASCII path and the collator', () => {
  const text = fc
    .array(fc.constantFrom(...'019aAbz _-.~\t\0é\u0301\u00adßя٣²😀'), { maxLength: 4 })
    .map((parts) => parts.join(''))
  const ordered = (texts) => {
    const sorted = [...new Set(texts)].sort(compareNatural)
    const wrong = sorted.flatMap((a, i) =>
      sorted.filter((b, j) => Math.sign(compareNatural(a, b)) !== Math.sign(i - j)),
    )
    expect(wrong).toEqual([])
  }
  fc.assert(fc.property(fc.array(text, { minLength: 40, maxLength: 40 }), ordered), { seed: 1, numRuns: 200 })
})
