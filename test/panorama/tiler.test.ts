import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { crc32 } from 'node:zlib'
import sharp from 'sharp'
import { expect, test } from 'vitest'
import { inspect } from '../../services/panorama/image-worker/codec.ts'
import { makeTiles } from '../../services/panorama/image-worker/tiler.ts'
import { cubeFor } from '../../shared/panorama/cube.ts'
import { reference, testWith } from '../support/reference.ts'
import { runWayloom, tempFolder } from '../support/server.ts'
import {
  byDirection,
  cropTags,
  errorOf,
  faceDirection,
  gpano,
  paintSphere,
  plain,
  ripples,
  xmp,
} from './spheres.ts'

async function tile(file) {
  const { sphere } = await inspect(file)
  const tiles = new Map()
  await makeTiles(file, sphere, async (path, jpeg) => void tiles.set(path, jpeg))
  return { tiles, cube: cubeFor(sphere.width) }
}

/** Checks that exactly the tiles of Pannellum's layout are there, and gives the worst error among them. */
async function compare({ tiles, cube }, colour, fromLevel = 1) {
  const paths = []
  const errors = []
  for (let level = 1; level <= cube.levels; level++) {
    const size = cube.size * 2 ** (level - cube.levels)
    for (const face of 'frblud') {
      const direction = faceDirection(face, size)
      for (let top = 0; top < size; top += 512)
        for (let left = 0; left < size; left += 512) {
          const path = `${level}/${face}${top / 512}_${left / 512}.jpg`
          paths.push(path)
          if (level < fromLevel) continue
          const error = await errorOf(tiles.get(path), (x, y) => colour(direction(left + x, top + y)), 31)
          expect([error.width, error.height]).toEqual([left, top].map((at) => Math.min(512, size - at)))
          if (error.count > 0) errors.push(error)
        }
    }
  }
  expect([...tiles.keys()].sort()).toEqual(paths.sort())
  return { worst: Math.max(...errors.map((e) => e.worst)), mean: Math.max(...errors.map((e) => e.mean)) }
}

// 1608 gives faces of exactly one tile, 1615 two pixels more, and 3230 three levels with a sliver.
test.each([701, 1608, 1615, 3230])('all tiles of a sphere %d wide show their directions', async (width) => {
  const file = await paintSphere(width).jpeg({ quality: 98, chromaSubsampling: '4:4:4' }).toBuffer()
  const { worst, mean } = await compare(await tile(file), byDirection)
  expect(worst).toBeLessThan(8)
  expect(mean).toBeLessThan(2.5)
})

test.each([2, 7, 30])('a sphere only %d wide has its six faces', async (width) => {
  const tiled = await tile(
    await plain(width, Math.ceil(width / 2))
      .png()
      .toBuffer(),
  )
  expect((await compare(tiled, () => [0x40, 0x80, 0xc0])).worst).toBeLessThan(3)
})

test('tiles are right to a fraction of a pixel, up to the edges, the 180° line and the poles', async () => {
  const tiled = await tile(await paintSphere(1800, ripples(1800)).png({ compressionLevel: 0 }).toBuffer())
  const { worst, mean } = await compare(tiled, ripples(1800), tiled.cube.levels)
  expect(worst).toBeLessThan(8)
  expect(mean).toBeLessThan(1.3)
})

test('a scaled crop over the 180° line is in its place, with black tiles around it', async () => {
  const turned = ([x, y, z]) => byDirection([-x, y, -z])
  const file = await paintSphere(1800, turned)
    .extract({ left: 600, top: 200, width: 500, height: 400 })
    .withXmp(gpano(cropTags([3600, 1800], [3000, 400, 1000, 800])))
    .png()
    .toBuffer()
  const { worst } = await compare(await tile(file), (direction) => {
    const fromBack = (Math.atan2(-direction[0], -direction[2]) * 180) / Math.PI
    const pitch = (Math.asin(direction[1]) * 180) / Math.PI
    const inside = Math.min(fromBack + 60, 40 - fromBack, pitch + 30, 50 - pitch)
    // JPEG rings along the border.
    return inside > 9 ? byDirection(direction) : inside < -9 ? [0, 0, 0] : undefined
  })
  expect(worst).toBeLessThan(8)
})

test.each([
  ['a progressive JPEG', (image) => image.jpeg({ progressive: true, quality: 95 })],
  ['a WebP', (image) => image.webp({ lossless: true, effort: 0 })],
  ['a PNG with alpha', (image) => image.ensureAlpha().png()],
  ['a 16-bit PNG', (image) => image.toColourspace('rgb16').png()],
  ['a Display P3 PNG', (image) => image.withIccProfile('p3').png()],
  ['an sRGB profile', (image) => image.withIccProfile('srgb').png()],
  ['a photo stored upside down', (image) => image.rotate(180).withMetadata({ orientation: 3 }).png()],
  ['a photo stored on its side', (image) => image.rotate(270).withMetadata({ orientation: 6 }).jpeg()],
])('%s reads like any other', async (_, save) => {
  const { mean } = await compare(await tile(await save(paintSphere(1100)).toBuffer()), byDirection)
  expect(mean).toBeLessThan(3)
})

test.each([
  ['grey', 'b-w'],
  ['CMYK', 'cmyk'],
])('a %s JPEG is tiled in colour', async (_, space) => {
  const file = await plain(1100, 550, '#808080').toColourspace(space).jpeg().toBuffer()
  const colour = [...(await sharp(file).raw().toBuffer()).subarray(0, 3)]
  expect((await compare(await tile(file), () => colour)).worst).toBeLessThan(3)
})

test("a JPEG with a phone's harmless quirks is tiled", async () => {
  const file = await paintSphere(1100).jpeg({ quality: 95 }).toBuffer()
  const scan = file.indexOf(Buffer.from([0xff, 0xda]))
  // The last coefficient of the scan, which a sequential JPEG ignores.
  file[scan + 12] = 0
  const padded = Buffer.concat([
    file.subarray(0, scan),
    Buffer.alloc(3),
    file.subarray(scan),
    Buffer.from('SEFT'),
  ])
  for (const quirky of [file, padded])
    expect((await compare(await tile(quirky), byDirection)).mean).toBeLessThan(3)
})

test.each(['jpeg', 'png', 'webp'])('a %s that is cut short is refused', async (format) => {
  const file = await paintSphere(1100, ripples(1100))[format]().toBuffer()
  for (const length of [30, file.length >> 1, file.length - 200])
    await expect(tile(file.subarray(0, length))).rejects.toMatchObject({ code: 'image-damaged' })
})

test('so is a JPEG that was cut short and given a proper end', async () => {
  const file = await paintSphere(1100).jpeg().toBuffer()
  const mended = Buffer.concat([file.subarray(0, file.length >> 1), Buffer.from([0xff, 0xd9])])
  await expect(tile(mended)).rejects.toMatchObject({ code: 'image-damaged' })
})

test('the limit on pixels is checked from the header', async () => {
  const file = await plain(8, 4).png().toBuffer()
  const claiming = (width, height) => {
    file.writeUInt32BE(width, 16)
    file.writeUInt32BE(height, 20)
    file.writeUInt32BE(crc32(file.subarray(12, 29)), 29)
    return inspect(file)
  }
  expect((await claiming(16_384, 8192)).sphere.width).toBe(16_384)
  await expect(claiming(16_386, 8193)).rejects.toMatchObject({ code: 'image-too-large' })
  await expect(claiming(200_000, 100_000)).rejects.toThrow('limit of 16384×8192')
})

const tagged = async (width, height, packet) =>
  inspect(await plain(width, height).withXmp(packet).jpeg().toBuffer())

test.each([
  ['scaled down', [400, 200], cropTags([5376, 2688], [0, 0, 5376, 2688]), [400, 200, 0, 0]],
  ['a scaled strip', [400, 100], cropTags([4000, 2000], [0, 300, 4000, 1000]), [400, 200, 0, 30]],
  ['a part that is 2:1', [200, 100], cropTags([800, 400], [100, 50, 200, 100]), [800, 400, 100, 50]],
  ['left of zero', [200, 100], cropTags([800, 400], [-100, 50, 200, 100]), [800, 400, 700, 50]],
  ['a strip as its own full height', [400, 100], cropTags([400, 100], [0, 0, 400, 100]), [400, 200, 0, 50]],
  ['a strip with no sizes', [400, 100], { ProjectionType: 'equirectangular' }, [400, 200, 0, 50]],
  ['zeros for sizes', [400, 200], cropTags([0, 0], [0, 0, 0, 0]), [400, 200, 0, 0]],
  [
    'a sliver of a vast sphere',
    [200, 100],
    cropTags([32_768, 16_384], [0, 8000, 200, 100]),
    [16_384, 8192, 0, 4000],
  ],
])('GPano sizes: %s', async (_, size, tags, expected) => {
  const { width, height, crop } = (await tagged(...size, gpano(tags))).sphere
  expect([width, height, crop.left, crop.top]).toEqual(expected)
})

test.each([
  ['no crop', [400, 300], {}],
  ['no crop', [900, 200], {}],
  ['cylindrical', [400, 200], { ProjectionType: 'cylindrical' }],
  ['does not fit the crop', [300, 200], cropTags([4000, 2000], [0, 0, 4000, 2000])],
])('a flat photo is refused: %s', async (why, size, tags) => {
  const refusal = {
    code: 'not-equirectangular',
    message: expect.stringContaining(why.replace('no ', 'no GPano ')),
  }
  await expect(tagged(...size, gpano(tags))).rejects.toMatchObject(refusal)
})

test('XMP is read as elements, under any prefix, with a decimal comma', async () => {
  const photo = await tagged(
    400,
    200,
    xmp(`<rdf:Description xmlns:p="http://ns.google.com/photos/1.0/panorama/" xmlns:e="http://ns.adobe.com/exif/1.0/">
      <p:PoseHeadingDegrees> -22,5 </p:PoseHeadingDegrees><p:PosePitchDegrees>NaN</p:PosePitchDegrees>
      <p:PoseRollDegrees>+1.5</p:PoseRollDegrees>
      <e:GPSLatitude>33,30.6S</e:GPSLatitude><e:GPSLongitude>70,15,36W</e:GPSLongitude></rdf:Description>`),
  )
  expect(photo.pose).toEqual({ heading: 337.5, pitch: 0, roll: 1.5 })
  expect(photo.position).toEqual({ lat: -33.51, lon: -70.26 })
})

test.each(['jpeg', 'png', 'webp'])(
  'EXIF gives a %s its position and heading, unless it has no fix',
  async (format) => {
    const read = async (IFD3) => inspect(await plain(400, 200).withExif({ IFD3 })[format]().toBuffer())
    const refs = { GPSLatitudeRef: 'S', GPSLongitudeRef: 'E' }
    expect(
      await read({
        ...refs,
        GPSLatitude: '33/1 30/1 36/1',
        GPSLongitude: '151/1 15/1 0/1',
        GPSImgDirection: '181/2',
      }),
    ).toMatchObject({ position: { lat: -33.51, lon: 151.25 }, pose: { heading: 90.5 } })
    expect(await read({ ...refs, GPSLatitude: '0/1 0/1 0/1', GPSLongitude: '0/1 0/1 0/1' })).toMatchObject({
      position: null,
      pose: { heading: null },
    })
  },
)

test('XMP that is nested without end is refused', async () => {
  const file = await plain(400, 200)
    .withXmp(xmp('<a>'.repeat(100_000)))
    .png()
    .toBuffer()
  await expect(inspect(file)).rejects.toThrow('nested more than 100 deep')
})

testWith('reference')('real photos say where and how they were taken', async () => {
  const read = (name) => inspect(readFileSync(reference(`data/panoramas/${name}.jpg`)))
  const near = (lat, lon) => ({ lat: expect.closeTo(lat, 5), lon: expect.closeTo(lon, 5) })
  expect(await read('cerro-toco-theta-gps')).toMatchObject({
    sphere: { width: 4096, height: 2048, crop: { left: 0, top: 0, width: 4096, height: 2048 } },
    pose: { heading: 337.5, pitch: -1.8, roll: 1.3 },
    position: near(-22.959175, -67.810808),
  })
  expect(await read('snow-cropped-gps')).toMatchObject({
    sphere: { width: 4542, height: 2271, crop: { left: 0, top: 347, width: 4542, height: 1545 } },
    pose: { heading: 285, pitch: 0, roll: 0 },
    position: near(49.900045, 2.306156),
  })
  expect(await read('pannellum-example-5000')).toMatchObject({ position: null, pose: { heading: null } })
})

test('wayloom tile writes tiles and a config, or says why not and writes nothing', async () => {
  const folder = tempFolder()
  const file = await paintSphere(2000).jpeg().toBuffer()
  writeFileSync(join(folder, 'whole.jpg'), file)
  writeFileSync(join(folder, 'cut.jpg'), file.subarray(0, file.length >> 1))

  expect(await runWayloom(['tile', 'cut.jpg', 'out'], {}, folder)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^wayloom tile: The image is truncated or damaged/),
  })
  expect(existsSync(join(folder, 'out'))).toBe(false)

  expect(await runWayloom(['tile', 'whole.jpg', 'out'], {}, folder)).toMatchObject({ code: 0, stderr: '' })
  expect(JSON.parse(readFileSync(join(folder, 'out/config.json'), 'utf8'))).toEqual({
    type: 'multires',
    multiRes: {
      path: '/%l/%s%y_%x',
      extension: 'jpg',
      tileResolution: 512,
      maxLevel: 2,
      cubeResolution: 636,
    },
  })
  expect(await sharp(join(folder, 'out/2/d1_0.jpg')).metadata()).toMatchObject({ width: 512, height: 124 })
})
