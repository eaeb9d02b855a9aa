import { expect, test } from 'vitest'
import { readAll } from './files.ts'

const TREES = [
  { id: 'n-1', lat: 47.14, lon: 9.52, tags: { name: 'Große Linde', height: '12.5' } },
  { id: 'n-2', lat: -47.5, lon: -9.25, tags: { name: 'Oak, "the old"' } },
]
const CLEAN = 'name,lat,lon,height\nGroße Linde,47.14,9.52,12.5\n"Oak, ""the old""",-47.5,-9.25,\n'
const GERMAN =
  'name;Breite;Länge;height\r\nGroße Linde;47,14;9,52;12,5\r\n"Oak, ""the old""";-47,5;-9,25;\r\n'
const headed = (header) => CLEAN.replace('lat,lon', header)

test.each([
  ['clean', CLEAN],
  ['with a byte-order mark and no last line feed', `\ufeff${CLEAN.trim()}`],
  ['with carriage returns alone', CLEAN.replaceAll('\n', '\r')],
  ['with semicolons and decimal commas', GERMAN],
  ['with tabs, in UTF-16', Buffer.from(`\ufeff${GERMAN.replaceAll(';', '\t')}`, 'utf16le')],
  ['with bars', GERMAN.replaceAll(';', '|')],
  ['in Windows-1252', Buffer.from(GERMAN, 'latin1')],
  ["with Excel's hint", `sep=;\n${GERMAN}`],
  [
    'with spaces after commas',
    'name, lat, lon, height\nGroße Linde, 47.14, 9.52, 12.5\n "Oak, ""the old""", -47.5, -9.25',
  ],
  ['with a title that names the axes', `Trees by latitude, longitude\n,,,\n${CLEAN}`],
  ['with empty rows and a total', `\n${CLEAN.replaceAll('\n', '\n,,,\n\n')}Total: 2,,,\n`],
  ['with a row of sums', `${CLEAN}Total,-0.36,0.27,12.5\n`],
  ['with full-width digits', CLEAN.replace('47.14', '４７．１４')],
  ['with its header again', `${CLEAN}name,lat,lon,height\n`],
  ['with columns named as GBIF does', headed('decimalLatitude,decimalLongitude')],
  ['with columns named as ArcGIS does', headed('POINT_Y,POINT_X')],
  ['with units in its header', headed('Latitude (°N),GPS LNG')],
  ['with longitude first', 'X,Y,name,height\n9.52,47.14,Große Linde,12.5\n-9.25,-47.5,"Oak, ""the old""",'],
  [
    'with minutes and seconds',
    CLEAN.replace('47.14,9.52', `47°08'24''N,E 9° 31.2′`).replace('-47.5,-9.25', '47.5° S,−9.25'),
  ],
  ['with one column for both', headed('"lat, lon"').replace(/(-?47\.\d+),(-?9\.\d+)/g, '"$1, $2"')],
  ['with WKT', headed('WKT').replace(/(-?47\.\d+),(-?9\.\d+)/g, 'POINT ($2 $1)')],
])('a table %s reads the same', async (_, file) => {
  for (const size of [1, 4096]) expect((await readAll(file, { size })).objects).toEqual(TREES)
})

test('what is left out or assumed is reported', async () => {
  const file = `Bäume\n;name;lat;lon;name;ref\n1;"a\nb";1,5;2;c;1,5\n2;d;;;;\n3;${'x'.repeat(300)};1;2;;`
  const { objects, remarks } = await readAll(Buffer.from(file, 'latin1'))
  expect(objects.map(({ tags }) => tags)).toEqual([
    { name: 'a\nb', name_2: 'c', ref: '1,5' },
    { name: 'x'.repeat(255) },
  ])
  expect(remarks).toEqual({
    'encoding-assumed': expect.stringContaining('Bäume'),
    'title-left-out': expect.stringContaining('"Bäume"'),
    'unnamed-left-out': expect.stringContaining('"1"; "3"'),
    'keys-changed': expect.stringContaining('"name" to "name_2"'),
    'no-geometry': expect.stringMatching(/: line 5$/),
    'values-shortened': expect.stringContaining('in "name"'),
  })
})

const VADUZ = { lat: expect.closeTo(47.14, 4), lon: expect.closeTo(9.52, 4) }

test.each([
  ['lat,lon,Latitude,Longitude\n1,2,47.14,9.52', 'ambiguous', { lat: 'latitude', lon: 'Longitude' }, VADUZ],
  ['a,b\n9.52,47.14', 'it has "a", "b"', { lat: 'b', lon: 'a' }, VADUZ],
  ['47.14,9.52,oak', '--lat', { lat: '1', lon: '2' }, { ...VADUZ, tags: { column3: 'oak' } }],
  ['a,b,c\n47.14,9.52,oak', '--lat', { lat: '1', lon: '2' }, { ...VADUZ, tags: { c: 'oak' } }],
  ['where,name\n"47.14, 9.52",oak', '--lat', { lat: 'where', lon: 'where' }, VADUZ],
  ['Geo Point;name\n47.14, 9.52;oak', 'it has "Geo Point", "name"', { lat: '1', lon: '1' }, VADUZ],
  ['lat,lon\n139.7,35.7', 'seem to be swapped', { lat: 'lon', lon: 'lat' }, { lat: 35.7, lon: 139.7 }],
  ['lat lon n\n47.14 9.52 3', '--separator', { separator: 'space' }, VADUZ],
  ['x,y\n539429.9,5220853.2', 'is not in degrees', { crs: 'EPSG:25832' }, VADUZ],
  ["E;N\n2'757'870;1'223'096,1", '--crs', { crs: '2056' }, VADUZ],
  [
    Buffer.from('lat,lon,name\n1,2,\xcc\xee\xf1\xea\xe2\xe0', 'latin1'),
    '--encoding',
    { encoding: 'windows-1251' },
    { tags: { name: 'Москва' } },
  ],
  [
    Buffer.from('lat,lon,name\n1,2,\xa3\xf3d\x9f', 'latin1'),
    'Line 2',
    { encoding: 'cp1250' },
    { tags: { name: 'Łódź' } },
  ],
])('%s is refused, and an option settles it', async (file, cause, options, node) => {
  await expect(readAll(file)).rejects.toThrow(cause)
  expect((await readAll(file, options)).objects).toMatchObject([node])
})

test.each([
  ['lat,lon\n1,2\n47,14,9,52', 'Line 3: the row has 4 cells, and the header 2'],
  ['lat;lon\n1;2\n47.141.234;9,5', 'Line 3: "47.141.234" in column "lat" is not a latitude'],
  ['lat,lon\n9.5E,47.1N', 'Line 2: "47.1N" in column "lon" is not a longitude'],
  ['lat,lon,name\n1,2,"open\n3,4,b', 'Line 2: a quote is not closed'],
  ['lat,lon\n', 'no row with a position'],
  ['wkt\nSRID=2056;POINT (1 2)', '--crs EPSG:2056'],
])('%j is refused with its cause', (file, cause) => expect(readAll(file)).rejects.toThrow(cause))

test('a long table keeps its rows, lines and late accents across pieces', async () => {
  const rows = Array.from({ length: 20_000 }, (_, i) => `${i / 1000},2,"a\r\n${i}"\r\n`)
  const file = Buffer.from(`lat,lon,name\r\n${rows.join('')}1,2,Café\r\n,,none\r\n`, 'latin1')
  const { objects, remarks } = await readAll(file, { size: 50_001 })
  expect(objects.map(({ tags }) => tags.name)).toEqual([...rows.map((_, i) => `a\n${i}`), 'Café'])
  expect(remarks['no-geometry']).toMatch(/line 40003$/)
})
