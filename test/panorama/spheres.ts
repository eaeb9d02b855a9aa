import sharp from 'sharp'

// The geometry here is worked out apart from the product's, so that the two can disagree.

export const radians = (degrees) => (degrees * Math.PI) / 180

/** Right, up, ahead. */
export const towards = (yaw, pitch) => [
  Math.cos(radians(pitch)) * Math.sin(radians(yaw)),
  Math.sin(radians(pitch)),
  Math.cos(radians(pitch)) * Math.cos(radians(yaw)),
]

export function unit([x, y, z]) {
  const length = Math.sqrt(x * x + y * y + z * z)
  return [x / length, y / length, z / length]
}

/** Red, green and blue are the direction itself. */
export const byDirection = (direction) => direction.map((part) => 127.5 + 127.5 * part)

/** Grey waves over the whole sphere, steep enough that half a pixel's shift shows. */
export const ripples = (sphereWidth) => (direction) => {
  const waves = direction.map((part, axis) => Math.sin((part * sphereWidth) / (20 + 3 * axis) + axis))
  const grey = 128 + 40 * (waves[0] + waves[1] + waves[2])
  return [grey, grey, grey]
}

/** An equirectangular image, as a sharp pipeline. */
export function paintSphere(width, colour = byDirection, height = Math.round(width / 2)) {
  const pixels = new Uint8ClampedArray(3 * width * height)
  const columns = Array.from({ length: width }, (_, x) => towards((360 * (x + 0.5)) / width - 180, 0))
  for (let y = 0, at = 0; y < height; y++) {
    const [, up, level] = towards(0, 90 - (180 * (y + 0.5)) / height)
    for (const column of columns) {
      const rgb = colour([column[0] * level, up, column[2] * level])
      for (let channel = 0; channel < 3; channel++) pixels[at++] = rgb[channel]
    }
  }
  return sharp(pixels, { raw: { width, height, channels: 3 } })
}

export const plain = (width, height, background = '#4080c0') =>
  sharp({ create: { width, height, channels: 3, background } })

export function gpano(tags) {
  const attributes = Object.entries(tags).map(([name, value]) => `GPano:${name}="${value}"`)
  return xmp(
    `<rdf:Description xmlns:GPano="http://ns.google.com/photos/1.0/panorama/" ${attributes.join(' ')}/>`,
  )
}

export const xmp = (description) =>
  `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">${description}</rdf:RDF></x:xmpmeta>`

export const cropTags = ([fullWidth, fullHeight], [left, top, width, height]) => ({
  ProjectionType: 'equirectangular',
  FullPanoWidthPixels: fullWidth,
  FullPanoHeightPixels: fullHeight,
  CroppedAreaLeftPixels: left,
  CroppedAreaTopPixels: top,
  CroppedAreaImageWidthPixels: width,
  CroppedAreaImageHeightPixels: height,
})

/** The direction of a point of a perspective view, from the camera's three axes. */
export function viewDirection({ yaw = 0, pitch = 0, fov = 110, width, height }) {
  const [ahead, right, up] = [towards(yaw, pitch), towards(yaw + 90, 0), towards(yaw, pitch + 90)]
  const scale = Math.tan(radians(fov / 2)) / (width / 2)
  return (x, y) =>
    unit(ahead.map((part, i) => part + scale * ((x - width / 2) * right[i] + (height / 2 - y) * up[i])))
}

const FACE_ANGLES = { f: [0, 0], r: [90, 0], b: [180, 0], l: [-90, 0], u: [0, 90], d: [0, -90] }

/** A face of the cube is a view of 90°. */
export function faceDirection(face, size) {
  const [yaw, pitch] = FACE_ANGLES[face]
  return viewDirection({ yaw, pitch, fov: 90, width: size, height: size })
}

/**
 * How far a picture is from `expected(x, y)`, in levels of 255: on all of its outermost pixels, where seams
 * would be, and on every `step`th elsewhere. Pixels with no expected colour are left out.
 */
export async function errorOf(file, expected, step = 7) {
  const { data, info } = await sharp(file).removeAlpha().raw().toBuffer({ resolveWithObject: true })
  const { width, height } = info
  let [worst, sum, count] = [0, 0, 0]
  for (let y = 0; y < height; y++)
    for (let x = 0; x < width; x++) {
      const outermost = x === 0 || y === 0 || x === width - 1 || y === height - 1
      const colour = (outermost || (x + 3 * y) % step === 0) && expected(x + 0.5, y + 0.5)
      if (!colour) continue
      const error = Math.max(...colour.map((level, i) => Math.abs(level - data[3 * (y * width + x) + i])))
      worst = Math.max(worst, error)
      sum += error
      count++
    }
  return { width, height, count, worst, mean: sum / count }
}
