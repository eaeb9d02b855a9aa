import { expect, test } from 'vitest'
import { osmChangeOf } from '../../clients/web/editing/osm-change.ts'
import { withNames } from '../../clients/web/editing/wording.ts'
import { tokenIn } from '../../clients/web/server/identity.ts'

const NAMES = { w1: 'High Street', n2: 'Point' }

test.each([
  ['The way w1 was deleted', '“High Street” was deleted.'],
  ['Node n2 was taken out of way w-77', 'A point was taken out of a line.'],
  ['ref=n2 on w1 was replaced', 'ref=n2 on “High Street” was replaced.'],
  ['The key "w1" on r9 is odd', 'The key "w1" on a relation is odd.'],
  [
    'The change to n8 was left out to spare later work (in-use)',
    'The change to a point was left out to spare later work: it is in use now.',
  ],
])('%s', (message, words) => {
  expect(withNames(message, (id) => NAMES[id])).toBe(words)
})

test('a token is found in what a chat or a terminal makes of it', () => {
  const token = `eyJhbGc.eyJzdWI.${'a-_Z'.repeat(11).slice(0, 43)}`
  const forms = [`✓ ${token}`, `"${token}", enjoy`, `${token.slice(0, 20)}\n\u200b${token.slice(20)}✓`]
  expect(forms.map(tokenIn)).toEqual([token, token, token])
})

test('an osmChange makes objects before their parents, and deletes them after', () => {
  const [node, way] = [
    { lat: 1, lon: 2, tags: {} },
    { nodes: ['n1', 'n2'], tags: {} },
  ]
  const made = (id, shape) => ({ id, before: null, after: { id, ...shape } })
  const gone = (id, shape) => ({ id, before: { id, ...shape }, after: null })
  const xml = osmChangeOf([gone('n1', node), made('w-1', way), gone('w1', way), made('n-1', node)])
  expect(xml.match(/(?<=<)(create|delete|node|way)/g)).toEqual([
    'create',
    'node',
    'way',
    'delete',
    'way',
    'node',
  ])
})
