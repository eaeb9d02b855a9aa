import { expect, test } from 'vitest'
import { compileText } from '../../shared/search/index.ts'
import { readBase } from '../support/base.ts'
import { reference, testWith } from '../support/reference.ts'
import { startTestServer } from '../support/server.ts'

const address = { 'addr:housenumber': '26', 'addr:street': 'Avenue de la Costa', 'addr:city': 'Monaco' }

test.each([
  ['musee oceanographique', { name: 'Musée Océanographique' }],
  ['OCÉANO mus', { name: 'Musée Océanographique' }],
  ['26 carre or', { name: '26 Carré Or' }],
  ['l’hermitage', { name: "Hôtel L'Hermitage" }],
  ['montecarlo', { name: 'Monte-Carlo' }],
  ['hauptstrasse', { name: 'Hauptstraße' }],
  ['lodz', { name: 'Łódź' }],
  ['istanbul', { name: 'İSTANBUL' }],
  ['ТВЕРСКАЯ', { name: 'Тверская улица' }],
  ['東京', { name: '西東京市' }],
  ['munich', { name: 'München', 'name:en': 'Munich' }],
  ['d6007', { ref: 'A 8;D 6007' }],
  ['costa 26', address],
  ['crust costa monaco', { name: 'Crust', ...address }],
  ['?', { name: '?' }],
])('"%s" finds %j', (text, tags) => {
  expect(compileText(text)(tags)).toBeGreaterThan(0)
})

test.each([
  ['2 costa', address],
  ['monaco', address],
  ['cafe', { amenity: 'cafe' }],
  ['park lane', { name: 'Park Road' }],
  ['-', { name: 'Monte-Carlo' }],
])('"%s" does not find %j', (text, tags) => {
  expect(compileText(text)(tags)).toBe(0)
})

test('the route gives the best first, page by page, within a search or in another order', async () => {
  const best = [
    'Casino',
    'CASINÒ',
    'Casino de Monte-Carlo',
    'Le Casino',
    'Place du Casino',
    'Casinos',
    'Supercasino',
  ]
  const nodes = [...best, 'Port']
    .reverse()
    .map((name, i) => ({ id: `n${i + 1}`, lat: 0, lon: i, tags: { name } }))
  const server = await startTestServer({ services: ['spatial'] })
  await server.createWorkspace('town', nodes)
  const get = async (query) =>
    (await server.request('GET', `/v1/workspaces/town/features?text=Casino&${query}`)).body
  const namesIn = ({ features }) => features.map(({ tags }) => tags.name)
  const found = []
  for (let page = await get('limit=2'); ; page = await get(`limit=2&cursor=${page.next}`)) {
    found.push(...namesIn(page))
    if (!page.next) break
  }
  expect(found).toEqual(best)
  expect(namesIn(await get('sort=id'))).toEqual(best.toReversed())
  expect(namesIn(await get('q=name:du'))).toEqual(['Place du Casino'])
  expect(namesIn(await get('bbox=0.5,-1,2.5,1'))).toEqual(['Casinos', 'Supercasino'])
})

testWith('reference')(
  'every name in Monaco finds its own object first, and still finds it typed plainly',
  async () => {
    const base = await readBase(reference('data/osm/monaco.osm.pbf'))
    // One object for each name, set against those of the same first letter, keeps this quick.
    const named = [
      ...new Map([...base.features()].flatMap(({ tags }) => (tags.name ? [[tags.name, tags]] : []))).values(),
    ]
    expect(named.length).toBeGreaterThan(1500)
    const lost = named.filter((own) => {
      const search = compileText(own.name)
      const score = search(own)
      const plain = own.name.normalize('NFD').replace(/\p{M}/gu, '').replace(/\p{P}/gu, ' ').toUpperCase()
      const rivals = named.filter(
        (tags) => tags !== own && tags.name[0].toLowerCase() === own.name[0].toLowerCase(),
      )
      return score === 0 || rivals.some((tags) => search(tags) >= score) || compileText(plain)(own) === 0
    })
    expect(lost.map(({ name }) => name)).toEqual([])
  },
)
