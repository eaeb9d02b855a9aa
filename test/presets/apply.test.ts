import { expect, test } from 'vitest'
import { graphOf } from '../support/maps.ts'
import { catalogueOf, object, refusalOf } from './files.ts'

const catalogue = catalogueOf(`
  <item name="Cafe" type="node">
    <key key="amenity" value="cafe"/><key key="disused"/>
    <text key="ref" length="3"/><text key="__proto__"/>
    <combo key="size" values="small,large" editable="false" default="small"/>
    <multiselect key="cuisine" values="tea;cake"/><multiselect key="days" values="Mo,Tu" delimiter="," editable="false"/>
    <optional><check key="wifi" value_on="wlan" value_off="none" default="on"/><check key="bar" disable_off="true"/></optional>
  </item>
  <item name="Cafe" type="closedway"><key key="building" value="cafe"/></item>
  <item name="Bus"><text key="name" value_template="Bus {ref}"/><text key="ref"/></item>
  <item name="Multipolygon" type="multipolygon"><key key="type" value="multipolygon"/></item>`)

function apply(preset, tags, values, type = 'node') {
  const feature = object(type, tags)
  return catalogue.presetTags(graphOf(feature), { id: feature.id, preset, values })
}

test('defaults go only to an object without tags, and values win over them', () => {
  expect(apply('Cafe', {})).toEqual({ amenity: 'cafe', size: 'small', wifi: 'wlan' })
  expect(apply('Cafe', {}, { size: 'large', wifi: null })).toEqual({ amenity: 'cafe', size: 'large' })
  expect(apply('Cafe', { disused: 'yes', ref: '1' })).toEqual({ amenity: 'cafe', disused: null })
})

test.each([
  [{ wifi: true }, { wifi: 'wlan' }],
  [{ wifi: false }, { wifi: 'none' }],
  [{ bar: false }, { bar: null }],
  [{ ref: '' }, { ref: null }],
  [{ ref: ' 🚌🚌🚌 ' }, { ref: '🚌🚌🚌' }],
  [{ cuisine: ['tea', 'soup', 'tea'] }, { cuisine: 'tea;soup' }],
  [{ days: ['Mo', 'Tu'] }, { days: 'Mo,Tu' }],
  [{ size: 'odd' }, {}],
  [JSON.parse('{"__proto__":"x"}'), JSON.parse('{"__proto__":"x"}')],
])('the values %j give %j', (values, changes) => {
  const tags = { amenity: 'cafe', bar: 'yes', ref: '1', size: 'odd' }
  expect(Object.entries(apply('Cafe', tags, values))).toEqual(Object.entries(changes))
})

test('a value template fills its field and follows its sources, but leaves what a person wrote', () => {
  expect(apply('Bus', {}, { ref: '4' })).toEqual({ ref: '4', name: 'Bus 4' })
  expect(apply('Bus', { ref: '4', name: 'Bus 4' }, { ref: '5' })).toEqual({ ref: '5', name: 'Bus 5' })
  expect(apply('Bus', { ref: '4', name: 'Ring' }, { ref: '5' })).toEqual({ ref: '5' })
  expect(apply('Bus', {}, { ref: '4', name: 'Ring' })).toEqual({ ref: '4', name: 'Ring' })
  expect(apply('Bus', {})).toEqual({})
})

test('geometry picks among namesakes, and a relation may become a multipolygon', () => {
  expect(apply('Cafe', {}, {}, 'closedway')).toEqual({ building: 'cafe' })
  expect(apply('Multipolygon', {}, {}, 'relation')).toEqual({ type: 'multipolygon' })
})

test.each([
  ['unknown-preset', 'Pub', {}, 'node'],
  ['wrong-geometry', 'Cafe', {}, 'way'],
  ['unknown-field', 'Cafe', { amenity: 'pub' }, 'node'],
  ...[
    { size: 'huge' },
    { days: 'Mo,Su' },
    { ref: '1234' },
    { ref: true },
    { ref: ['1'] },
    { wifi: 'yes' },
  ].map((values) => ['invalid-field-value', 'Cafe', values, 'node']),
])('refuses with %s: %s %j', (code, preset, values, type) => {
  expect(refusalOf(() => apply(preset, {}, values, type))).toMatchObject({ code })
})
