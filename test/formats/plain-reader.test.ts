import fc from 'fast-check'
import { expect, test } from 'vitest'
import { BaseBuilder } from '../../shared/base/builder.ts'
import { BlockReader } from '../../shared/formats/pbf/block-reader.ts'
import { PlainReader } from '../../shared/formats/pbf/plain-reader.ts'
import { writePbf } from '../../shared/formats/pbf/writer.ts'
import { baseOf } from '../support/base.ts'
import { nodeRow, relation, seeded, way } from '../support/maps.ts'
import { anyMap } from './arbitraries.ts'

/** The unpacked data blocks of a file of these objects. */
function blocksOf(features) {
  const elements = [...baseOf(features).features()].map((feature, i) => ({
    feature,
    meta: { version: i % 3, timestamp: 1.6e9 - i * 999, changeset: 7 * i, uid: i % 2, user: `user ${i % 2}` },
  }))
  const blocks = []
  Array.from(writePbf(elements, (block) => blocks.push(block.slice()) && block))
  return blocks.slice(1)
}

/** The stored base as text, or the fault. */
function outcome(blocks, plainOf = (_) => undefined) {
  const builder = new BaseBuilder()
  const plain = plainOf(builder)
  try {
    for (const block of blocks) new BlockReader(builder, block).read(plain)
  } catch (error) {
    return `${error.constructor.name}: ${error.message}`
  }
  return Buffer.from(builder.build().encode()).toString('base64')
}

function expectAgreement(blocks) {
  expect(outcome(blocks, (builder) => new PlainReader(builder))).toBe(outcome(blocks))
}

const town = (size) => [
  ...nodeRow(size).map((node, i) => ({ ...node, lat: -i / 500, tags: i % 3 ? {} : { ref: `${i}`, a: '' } })),
  { id: 'n9000000000', lat: 90, lon: -180 },
  ...Array.from({ length: size }, (_, i) =>
    way(i + 1, [i + 1, 9e9, 1].slice(i % 4), i % 2 ? { a: 'b' } : {}),
  ),
  relation(1, ['w1 outer', 'n2', 'r7 sub'], { type: 'site' }),
  relation(2, []),
]

test('an ordinary file is read by columns to its end, and gives the same base', () => {
  const blocks = blocksOf(town(9000))
  const left = []
  const watched = (builder) => {
    const plain = new PlainReader(builder)
    return {
      read(bytes, settings) {
        const taken = plain.read(bytes, settings)
        left.push(bytes.length - taken)
        return taken
      },
    }
  }
  expect(outcome(blocks, watched) === outcome(blocks)).toBe(true)
  expect(left).toEqual(blocks.map(() => 0))
})

test('awkward ids and texts give the same base', () =>
  fc.assert(fc.property(anyMap, (features) => expectAgreement(blocksOf(features)))))

test('a list too long for the columns is left to the general reader', () => {
  const nodes = Array.from({ length: 2 ** 17 + 1 }, (_, i) => (i % 5) + 1)
  const blocks = blocksOf([way(1, [1, 2]), way(2, nodes), way(3, [2, 3])])
  expect(outcome(blocks, (builder) => new PlainReader(builder)) === outcome(blocks)).toBe(true)
})

test('a damaged block gives the same base or the same fault', () => {
  const random = seeded(1)
  const below = (count) => Math.floor(random() * count)
  for (const block of blocksOf(town(4))) {
    for (let round = 0; round < 300; round++) {
      const damaged = block.slice()
      for (let i = below(2); i >= 0; i--)
        damaged[below(block.length)] ^= below(2) ? 1 << below(8) : below(256)
      expectAgreement([damaged])
    }
  }
}, 30_000)
