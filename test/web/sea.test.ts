import { expect, test } from 'vitest'
import { seaOf } from '../../clients/web/map/sea.ts'
import { sideOf } from '../../shared/geometry/rings.ts'

/** As "0,0 4,0", in hundredths of a degree. */
const line = (text) => text.split(' ').map((point) => point.split(',').map((part) => part / 100))
const ISLAND = '4,-4 6,-4 6,-2 4,-2 4,-4'

test.each([
  ['a coast that runs east, in two ways', ['5,0 10,0', '0,0 5,0'], '5,-1 -2,-1 12,-3', '5,1 -2,1'],
  ['one that runs north', ['0,0 0,10'], '1,5 1,12', '-1,5'],
  ['a diagonal one', ['0,0 10,10'], '8,2 12,-2', '2,8 -2,12'],
  ['a diagonal one, beyond its ends', ['0,0 4,-1 10,10'], '-2,-4 14,12', '-4,-2 12,14'],
  ['a bay', ['0,0 3,0 3,6 7,6 7,0 10,0'], '5,3 5,-2', '1,3 9,3 5,8'],
  ['an island off the coast', ['0,0 10,0', ISLAND], '5,-1 8,-3', '5,-3 5,1'],
  ['an island alone', [ISLAND], '5,-1.5 3.5,-3', '5,-3'],
  ['a strait', ['0,4 10,4', '10,0 0,0'], '5,2 12,2', '5,5 5,-1'],
  ['a coast with a gap', ['0,0 4,4', '5,5 10,10'], '6,3', '3,6'],
  ['coasts that disagree', ['0,4 10,4', '0,0 10,0'], '', '5,2 5,5 5,-1'],
])('the sea beside %s', (_, coasts, wet, dry) => {
  const rings = seaOf(coasts.map(line)).map((ring) => ring.map(([lon, lat]) => ({ lon, lat })))
  const isWet = ([lon, lat]) => rings.filter((ring) => sideOf(ring, { lon, lat }) > 0).length % 2 === 1
  expect(line(`${wet} ${dry}`.trim()).filter(isWet)).toEqual(wet ? line(wet) : [])
})
