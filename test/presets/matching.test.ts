import { readFileSync } from 'node:fs'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Catalogue, fieldsOf, MATCH_MODES, valuesOf } from '../../shared/presets/index.ts'
import { referenceLines, testWith } from '../support/reference.ts'
import { catalogueOf, JOSM_PRESETS, names, object, read, scope } from './files.ts'

testWith('reference', 'josm')(
  'Monaco matches the presets that it does in JOSM, also after a trip through JSON',
  () => {
    const direct = new Catalogue(read(readFileSync(JOSM_PRESETS)).presets)
    expect(direct.presets).toHaveLength(874)
    const lines = referenceLines('expected/preset-matches.monaco.jsonl')
    for (const catalogue of [direct, Catalogue.fromJSON(JSON.parse(JSON.stringify(direct)))]) {
      const found = lines.map((line) => ({
        ...line,
        presets: names(catalogue.match(object(line.type, line.tags), scope)).sort(),
      }))
      expect(found).toEqual(lines)
    }
  },
)

test.each([
  // Alone with k=v; alone with k=other; beside a fixed tag with k=other; beside a fixed tag with no k.
  ['none', [false, false, true, true]],
  ['key', [true, true, true, true]],
  ['key!', [true, true, true, false]],
  ['keyvalue', [true, false, true, true]],
  ['keyvalue!', [true, false, false, false]],
])('match="%s"', (mode, expected) => {
  const field = `<combo key="k" values="v" match="${mode}"/>`
  const fits = (form, tags) =>
    catalogueOf(`<item name="A">${form}</item>`).match(object('node', tags), scope).length === 1
  const both = `<key key="a" value="b"/>${field}`
  expect([
    fits(field, { k: 'v' }),
    fits(field, { k: 'x' }),
    fits(both, { a: 'b', k: 'x' }),
    fits(both, { a: 'b' }),
  ]).toEqual(expected)
})

test('a check in a checkgroup can speak for a preset but not against it', () => {
  const catalogue = catalogueOf(
    '<item name="A"><checkgroup><check key="a" match="key!"/><check key="b" match="key!"/></checkgroup></item>',
  )
  expect(names(catalogue.match(object('node', { b: 'yes' }), scope))).toEqual(['A'])
})

test('types and match_expression narrow a match', () => {
  const catalogue = catalogueOf(`<item name="Open" type="way"><key key="a" value="b"/></item>
    <item name="Area" type="closedway,multipolygon"><key key="a" value="b"/></item>
    <item name="Relation" type="relation" match_expression="-hidden"><key key="a" value="b"/></item>`)
  const match = (type, tags) => names(catalogue.match(object(type, { a: 'b', ...tags }), scope))
  expect(match('node')).toEqual([])
  expect(match('way')).toEqual(['Open'])
  expect(match('closedway')).toEqual(['Area'])
  expect(match('relation', { type: 'multipolygon' })).toEqual(['Area'])
  expect(match('relation', { type: 'boundary' })).toEqual(['Relation'])
  expect(match('relation', { hidden: 'yes' })).toEqual([])
  expect(names(catalogue.matchAnyType(object('node', { a: 'b', hidden: 'yes' }), scope))).toEqual([
    'Open',
    'Area',
  ])
})

test('the index finds what trying every preset finds', () => {
  const key = fc.constantFrom('a', 'b', 'constructor', '__proto__')
  const value = fc.constantFrom('x', 'y', 'yes')
  const field = fc
    .tuple(key, value, fc.constantFrom(...MATCH_MODES), fc.nat(3))
    .map(
      ([k, v, mode, kind]) =>
        `<${[`key value="${v}"`, `text default="${v}"`, `combo values="${v},y"`, 'check'][kind]} key="${k}" match="${mode}"/>`,
    )
  const fits = (preset, tags) => {
    const fields = fieldsOf(preset).filter(({ match }) => match !== 'none')
    const holds = (f) =>
      tags.has(f.key) && (!f.match.includes('value') || valuesOf(f).includes(tags.get(f.key)))
    return fields.some(holds) && fields.every((f) => holds(f) || !f.match.endsWith('!'))
  }
  const property = fc.property(
    fc.array(fc.array(field, { maxLength: 4 })),
    fc.array(fc.tuple(key, value)),
    (forms, tags) => {
      const catalogue = catalogueOf(
        forms.map((form, i) => `<item name="${i}">${form.join('')}</item>`).join(''),
      )
      const expected = catalogue.presets.filter((preset) => fits(preset, new Map(tags)))
      expect(catalogue.match(object('node', Object.fromEntries(tags)), scope)).toEqual(expected)
    },
  )
  fc.assert(property, { seed: 1, numRuns: 200 })
})

test.each([
  ['relation', { route: 'bus', ref: '4', name: 'Ring' }, 'Bus 4'],
  ['relation', { route: 'bus', name: 'Ring' }, 'Ring'],
  ['node', { route: 'bus', ref: '4' }, '4'],
  ['node', { natural: 'peak', ele: '900' }, '900 m'],
  ['node', { 'addr:housenumber': '7', 'addr:street': 'Mill Lane' }, '7 Mill Lane'],
  ['node', { building: 'yes', shop: 'bakery' }, 'Bakery'],
  ['node', {}, 'n1'],
])('a %s with %j is called %s', (type, tags, label) => {
  const catalogue =
    catalogueOf(`<item name="Bus" type="relation" name_template="?{'Bus {ref}' | ''}" name_template_filter="route=bus"/>
    <item name="Peak" name_template="{ele} m"><key key="natural" value="peak"/></item>
    <item name="Building"><text key="building" match="key!"/></item>
    <item name="Bakery"><key key="shop" value="bakery"/></item>`)
  expect(catalogue.label(object(type, tags), scope)).toBe(label)
})
