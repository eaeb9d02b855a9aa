import fc from 'fast-check'
import { expect, test } from 'vitest'
import { BBox } from '../../shared/geometry/bbox.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { compileCondition, compileSearch } from '../../shared/search/index.ts'
import { readBase } from '../support/base.ts'
import { graphOf, relation, way } from '../support/maps.ts'
import { reference, referenceLines, testWith } from '../support/reference.ts'

// n4 ─ n3      w1 is the square, about 111 m a side; w2 runs from n2 east to n5.
// │     │
// n1 ─ n2 ─ n5
const graph = graphOf(
  { id: 'n1', lat: 0, lon: 0, tags: { name: 'Café Été', layer: '-1' } },
  { id: 'n2', lat: 0, lon: 0.001, tags: { source: 'survey' } },
  { id: 'n3', lat: 0.001, lon: 0.001 },
  { id: 'n4', lat: 0.001, lon: 0 },
  { id: 'n5', lat: 0, lon: 0.002, tags: JSON.parse('{"__proto__": "x", "ref": "B10"}') },
  { id: 'n-7', lat: 1, lon: 1 },
  { id: 'n9007199254740993', lat: 2, lon: 2 },
  way(1, [1, 2, 3, 4, 1], { building: 'yes', 'addr:street': 'High Street', start_date: '2001-03-04' }),
  way(2, [2, 5], { highway: 'path', oneway: 'yes', name: 'drive-through' }),
  relation(1, ['w1 outer'], { type: 'multipolygon' }),
  relation(2, ['w2 from', 'n99 via'], { type: 'restriction' }),
)
const scope = {
  graph,
  meta: (id) =>
    id === 'w1'
      ? { version: 3, user: 'ada', changeset: 12, timestamp: Date.UTC(2020, 5, 15) / 1000 }
      : undefined,
  isModified: (id) => id === 'w2',
  presetNames: ({ id }) => (id === 'w2' ? ['Highways/Ways/Path'] : []),
  view: new BBox(0.0005, -1, 0.003, 0.0005),
  downloaded: [BBox.around(0.002, 0), BBox.around(1, 1)],
}

function find(text) {
  const search = compileSearch(text)
  return [...graph.edited.values()]
    .filter((feature) => search(feature, scope))
    .map(({ id }) => id)
    .join(' ')
}

function refusalOf(work) {
  try {
    work()
  } catch (error) {
    if (error instanceof Refusal) return error
    throw error
  }
}

testWith('reference')(
  'agrees with JOSM on every search of Monaco',
  async () => {
    const base = await readBase(reference('data/osm/monaco.osm.pbf'))
    const features = [...base.features()]
    const cases = referenceLines('expected/search.monaco.jsonl')
    expect(cases.length).toBeGreaterThan(40)
    for (const { query, count, ids, error } of cases) {
      if (error) {
        expect(refusalOf(() => compileSearch(query))?.code, query).toBe('invalid-search')
        continue
      }
      const search = compileSearch(query)
      const monaco = { graph: base, meta: (id) => base.meta(id), memo: new Map() }
      const found = features.filter((feature) => search(feature, monaco)).map(({ id }) => id)
      expect(found.length, query).toBe(count)
      if (ids) expect(found.sort(), query).toEqual(ids.toSorted())
    }
  },
  60_000,
)

test.each([
  ['CAFÉ', 'n1'],
  ['cafe\u0301', 'n1'],
  ['drive-through', 'w2'],
  ['NAME:été', 'n1'],
  ['name:', 'n1 w2'],
  ['addr\\:street="High Street"', 'w1'],
  ['"addr:street"="High Street', 'w1'],
  ['__proto__=x', 'n5'],
  ['constructor=* | toString:', ''],
  ['type:node name=', 'n2 n5'],
  ['name= -type:node -type:relation', 'w1'],
  ['*=path', 'w2'],
  ['*=', 'n3 n4 n-7 n9007199254740993'],
  ['layer=-1', 'n1'],
  ['layer<-0.5', 'n1'],
  ['ref>B9', 'n5'],
  ['name~caf.*', 'n1'],
  ['name~caf', ''],
  ['"addr:.*"~"high .*"', 'w1'],
  ['oneway? AND highway=path', 'w2'],
  ['name=* xor type:way', 'n1 w1'],
  ['type:way building=* | layer=*', 'w1'],
  ['(type:way building=*) | layer=*', 'n1 w1'],
  ['untagged ways:2', 'n2'],
  ['nodes:4', 'w1'],
  ['nodes:-2', 'w2 r1 r2'],
  ['areasize:12000-12500', 'w1 r1'],
  ['waylength:111', 'w2'],
  ['nth:-1 type:node', 'n5'],
  ['nth%:3 type:node', 'n1 n2 n4'],
  ['incomplete', 'r2'],
  ['type:relation parent type:node', 'r2'],
  ['parent parent layer=*', 'r1'],
  ['child type:way', 'n1 n2 n3 n4 n5'],
  ['role:outer | hasRole:via', 'w1 r2'],
  ['new', 'n-7'],
  ['id:0', 'n-7'],
  ['id:-7', 'n-7'],
  ['id:9007199254740993', 'n9007199254740993'],
  ['id:9007199254740992', ''],
  ['modified', 'n-7 w2'],
  ['user:ada version:3 changeset:10-20', 'w1'],
  ['type:way user:anonymous', 'w2'],
  ['timestamp:2020-06/', 'w1'],
  ['timestamp:2020', 'w1'],
  ['timestamp:2019/2020', ''],
  ['preset:"Highways/*"', 'w2'],
  ['preset:"highways/ways/path"', 'w2'],
  ['preset:Highways', ''],
  ['inview type:way', 'w1 w2'],
  ['allinview', 'n2 n5 w2'],
  ['indownloadedarea', 'n5 n-7 w2 r2'],
  ['allindownloadedarea', 'n5 n-7'],
  ['type:Way && name=*', 'w2'],
  ['start_date>1950', 'w1'],
  ['start_date<1950', ''],
  ['start_date<2002', 'w1'],
])('%s finds %s', (text, ids) => expect(find(text)).toBe(ids))

test.each([
  ['(amenity=bar', 13],
  ['amenity=bar)', 12],
  ['a | ', 5],
  ['nodes:x', 7],
  ['type:street', 6],
  ['a name~"("', 8],
  ['maxspeed>', 10],
  ['timestamp:2020-13', 11],
  ['selected', 1],
])('%s is refused at position %i', (text, position) => {
  const refusal = refusalOf(() => compileSearch(text))
  expect(refusal).toMatchObject({ code: 'invalid-search', status: 400, details: { position } })
  expect(refusal.message).toContain(`position ${position}`)
})

test('any text either compiles and runs, or is refused', () => {
  const bits = [
    ...'()|^&-=~:<>?"\\* ',
    'a',
    '1',
    'parent ',
    'child ',
    'nodes',
    'nth',
    'id',
    'timestamp',
    'or ',
  ]
  const text = fc.array(fc.constantFrom(...bits), { maxLength: 12 }).map((parts) => parts.join(''))
  fc.assert(
    fc.property(text, (query) => {
      expect([undefined, 'invalid-search']).toContain(refusalOf(() => find(query))?.code)
    }),
    { seed: 1, numRuns: 3000 },
  )
})

test.each([
  ['brackets', '('.repeat(5000)],
  ['negations', `${'-'.repeat(5000)}a`],
  ['alternating operators', `${'a b | '.repeat(1000)}c`],
  ['length', 'a '.repeat(6000)],
  ['a regular expression', 'name~"((a{100}){100}){100}"'],
  ['many regular expressions', 'name~"a{900}" '.repeat(20)],
])('too much of %s is refused', (_, text) => {
  expect(refusalOf(() => compileSearch(text))?.code).toBe('invalid-search')
})

test('a long list of alternatives is not nesting', () => {
  expect(find(Array.from({ length: 900 }, (_, i) => `id:${i + 5}`).join(' | '))).toBe('n5')
})

test('a pattern that would backtrack for ever ends', () => {
  const feature = { id: 'n1', lat: 0, lon: 0, tags: { name: `${'a'.repeat(254)}!` } }
  expect(compileSearch('name~"(a+)+"')(feature, scope)).toBe(false)
})

test('parent and child fetch an object once a level, and stop at the limit', () => {
  const count = 1500
  const nodes = Array.from({ length: count }, (_, i) => ({ id: `n${i + 1}`, lat: 0, lon: 0 }))
  const numbers = nodes.map((_, i) => i + 1)
  const web = graphOf(
    nodes,
    numbers.slice(0, 100).map((id) => way(id, numbers)),
  )
  let fetched = 0
  const counting = { parents: (id) => web.parents(id), get: (id) => ++fetched && web.get(id) }
  expect(compileSearch('child parent child parent x=y')(web.get('n1'), { graph: counting })).toBe(false)
  expect(fetched).toBe(2 * (count + 100))
  const deep = `${'child parent '.repeat(15)}x=y`
  expect(refusalOf(() => compileSearch(deep)(web.get('n1'), { graph: web }))?.code).toBe('search-too-costly')
  expect(compileCondition(`-(${deep})`)(web.get('n1'), { graph: web })).toBe(false)
}, 30_000)
