import { pino } from 'pino'
import { expect, test } from 'vitest'
import { createCatalogues } from '../../services/presets/index.ts'
import { withTags } from '../../shared/model/tags.ts'
import {
  Catalogue,
  changeKind,
  choicesNamed,
  fieldsOf,
  offeredPresets,
  valuesOf,
} from '../../shared/presets/index.ts'
import { geometriesOf } from '../../shared/presets/offer.ts'
import { Rulebook } from '../../shared/validation/rulebook.ts'
import { baseOf } from '../support/base.ts'
import { graphOf, nodeRow } from '../support/maps.ts'
import { startTestServer } from '../support/server.ts'
import { at, defaultCatalogue, validate } from '../validation/support.ts'
import { names, object, presetsIn, scope } from './files.ts'

const catalogue = (await createCatalogues([], pino({ level: 'silent' }))).common()
const area = (tags = { area: 'yes' }) => object('closedway', tags)
const offered = (feature, query = '', from = catalogue) =>
  offeredPresets(from, graphOf(feature), feature, query)

/** The tags after typing into the picker and taking the first answer. */
function pick(feature, query, from = catalogue) {
  const [preset] = offered(feature, query, from)
  const changes = changeKind(from, graphOf(feature), feature, preset, choicesNamed(preset, query))
  return withTags(feature.tags, changes)
}

test.each([
  [area({ building: 'apartments', name: 'A' }), 'building', { building: 'yes', name: 'A' }],
  [object('node', { shop: 'bakery', name: 'A' }), 'shop', { shop: 'yes', name: 'A' }],
  [area({ building: 'yes' }), 'restaurant', { building: 'yes', amenity: 'restaurant' }],
  [area({ building: 'house', shop: 'bakery' }), 'pub', { building: 'house', amenity: 'pub' }],
  [area({ building: 'yes' }), 'park', { leisure: 'park' }],
  [area(), 'building', { building: 'yes' }],
  [area(), 'pedestrian area', { highway: 'pedestrian', area: 'yes' }],
  [area({ highway: 'pedestrian', area: 'yes' }), 'motorway', { highway: 'motorway' }],
  [object('way'), 'tram', { railway: 'tram' }],
  [object('node'), 'village', { place: 'village' }],
  [object('node'), 'bakeshop', { shop: 'bakery' }],
  [area(), 'bridge area', { man_made: 'bridge', layer: '1' }],
  [area({ man_made: 'bridge', layer: '2' }), 'park', { leisure: 'park' }],
  [object('way', { highway: 'construction', construction: 'primary' }), 'primary', { highway: 'primary' }],
  [
    object('relation', { type: 'multipolygon', landuse: 'grass' }),
    'wood',
    { type: 'multipolygon', natural: 'wood' },
  ],
  [object('relation', { type: 'route', route: 'bus' }), 'ferry', { type: 'route', route: 'ferry' }],
])('%j made a "%s"', (feature, query, tags) => {
  expect(pick(feature, query)).toEqual(tags)
})

test('a node of a way is offered first what was named in full', () => {
  const node = object('node')
  const graph = graphOf(node, { id: 'w1', nodes: [node.id, 'n2'], tags: { highway: 'path' } })
  const first = (query) => offeredPresets(catalogue, graph, node, query)[0].name
  expect([first('village'), first('villag')]).toEqual(['Village', 'City Limit Sign'])
})

test('with JOSM presets alone, the choice that a search found is the one written', () => {
  const own = defaultCatalogue()
  expect(pick(object('way'), 'tram', own)).toEqual({ railway: 'tram' })
  expect(pick(object('node'), 'village', own)).toEqual({ place: 'village' })
})

test('what is offered suits the geometry, and each thing comes once', () => {
  expect(names(offered(area()))[0]).toBe('Buildings/Building')
  expect(names(offered(area()))).not.toContain('Roads/Motorway')
  for (const preset of offered(object('relation'))) {
    expect(
      Object.keys(catalogue.presetTags(graphOf(object('relation')), { id: 'r1', preset: preset.fullName })),
      preset.fullName,
    ).toContain('type')
  }
  for (const feature of [object('node'), object('way'), area(), object('relation')]) {
    const shown = offered(feature).map(({ name }) => name.toLowerCase())
    expect(shown.filter((name, i) => shown.indexOf(name) !== i)).toEqual([])
  }
  expect(names(offered(object('node'), 'bakery')).filter((name) => /bakery/i.test(name))).toEqual([
    'Shops/Bakery',
  ])
})

test("a team's preset takes the place of the standard ones for the same tags", () => {
  const own = presetsIn('<item name="Kaffee" type="node"><key key="amenity" value="cafe"/></item>')
  const teams = new Catalogue([...own, ...catalogue.presets], catalogue.schema)
  const found = names(offered(object('node'), 'cafe', teams))
  expect(found[0]).toBe('Kaffee')
  expect(found).not.toContain('Food and drink/Café')
  expect(teams.best(object('node', { amenity: 'cafe', cuisine: 'coffee_shop' }), scope).name).toBe('Kaffee')
})

test("Wayloom's own names stay, and the schema's are added where they say more", () => {
  const matched = (type, tags) => names(catalogue.match(object(type, tags), scope))
  expect(matched('node', { barrier: 'bollard' })).toEqual(['Barriers/Bollard'])
  expect(matched('way', { railway: 'tram' })).toEqual(['Public transport/Railway', 'railway/tram'])
  expect(catalogue.best(object('way', { railway: 'tram' }), scope).fullName).toBe('railway/tram')
  expect(catalogue.best(area({ building: 'garage', shop: 'tea' }), scope).fullName).toBe('shop/tea')
})

test('an object that is given a preset of the schema passes validation', () => {
  const features = []
  const made = new Map()
  for (const preset of catalogue.listed()) {
    for (const geometry of geometriesOf(preset).filter((one) => one !== 'relation')) {
      const n = made.size * 3 + 1
      const nodes = [at(n, n * 50, 0), at(n + 1, n * 50 + 20, 0), at(n + 2, n * 50, 20)]
      const ids = nodes.map(({ id }) => id)
      const isNode = geometry === 'point' || geometry === 'vertex'
      const blank = isNode
        ? nodes.shift()
        : {
            id: `w${n}`,
            nodes: geometry === 'area' ? [...ids, ids[0]] : ids,
            tags: geometry === 'area' ? { area: 'yes' } : {},
          }
      const tags = withTags(blank.tags, changeKind(catalogue, graphOf(blank), blank, preset))
      features.push(...nodes, { ...blank, tags })
      made.set(blank.id, `${preset.fullName} as ${geometry}`)
    }
  }
  const issues = validate(baseOf(features), catalogue).issues.within()
  expect(made.size).toBeGreaterThan(2000)
  expect(issues.map(({ features: [id], message }) => `${made.get(id)}: ${message}`)).toEqual([])
})

test('no key or choice of its forms is taken for a misspelling, and real misspellings still are', () => {
  const { vocabulary } = Rulebook.of(catalogue)
  const doubted = [...new Set(catalogue.listed().flatMap(fieldsOf))].filter(
    (field) =>
      vocabulary.likelyKey(field.key) ||
      valuesOf(field).some((value) => vocabulary.likelyValue(field.key, value)),
  )
  expect(doubted).toEqual([])
  expect(vocabulary.likelyValue('highway', 'residental')).toBe('residential')
})

test('the server searches, translates, draws and applies the schema', async () => {
  const server = await startTestServer({ services: ['presets'] })
  await server.createWorkspace('town', nodeRow(1))
  const get = (path) => server.request('GET', `/v1/workspaces/town/presets${path}`)
  const first = async (query) => (await get(`?limit=1&${query}`)).body.presets[0]
  expect(await first('q=boulangerie&lang=fr-CH')).toMatchObject({
    fullName: 'Shops/Bakery',
    name: 'Boulangerie',
  })
  expect(await first('q=bakery&lang=fr')).toMatchObject({ name: 'Boulangerie' })
  expect(await first('q=dorf&lang=xx,de')).toMatchObject({ fullName: 'place/village' })
  expect(await first('q=village&lang=en,de')).toMatchObject({ name: 'Village' })

  const { icon } = await first('q=tram')
  expect((await get(`/icons/${icon}`)).body).toMatch(/^<svg .*<path /s)
  expect((await get('/icons/schema/5b6470/maki-nothing.svg')).status).toBe(404)

  const compact = await get('?compact=true')
  expect(compact.bytes.length).toBeLessThan(1_500_000)
  expect(names(Catalogue.fromJSON(compact.body).listed())).toEqual(names((await get('')).body.presets))

  const commands = [{ op: 'applyPreset', id: 'n1', preset: 'shop/bakery', values: { name: 'Crust' } }]
  const { changes } = await server.context.writer.submit('town', { actor: 'a', commands })
  expect(changes[0].after.tags).toEqual({ shop: 'bakery', name: 'Crust' })
})
