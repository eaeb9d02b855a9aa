import { execFileSync } from 'node:child_process'
import { zlib } from '../../services/workspaces/zlib.ts'
import { readMap, readMapFile } from '../../shared/formats/read.ts'

export const osm = (content) => `<osm version="0.6">\n${content}\n</osm>`
export const osmChange = (content) => `<osmChange version="0.6">\n${content}\n</osmChange>`

function chunksOf(file, size = Number.POSITIVE_INFINITY) {
  const bytes = Buffer.from(file)
  const chunks = []
  for (let at = 0; at < bytes.length; at += size) chunks.push(bytes.subarray(at, at + size))
  return chunks
}

/** Reads text or bytes, in chunks of `size` bytes. */
export const read = (file, { size, limits } = {}) => readMap(chunksOf(file, size), zlib, limits)

/** Gives the base, its objects, and the messages of the remarks by their codes. */
export async function readAll(file, { size, limits, ...options } = {}) {
  const { base, remarks } = await readMapFile(chunksOf(file, size), zlib, limits, options)
  const messages = Object.fromEntries(remarks.map(({ code, message }) => [code, message]))
  return { base, objects: [...base.features()], remarks: messages }
}

export const contentOf = (base) =>
  [...base.features()].map((feature) => ({ ...feature, meta: base.meta(feature.id) }))

export const bytesOf = (pieces) => Buffer.concat([...pieces].map((piece) => Buffer.from(piece)))

export const osmium = (args, input = undefined) => execFileSync('osmium', args, { input, maxBuffer: 2 ** 28 })

/** osmium's objects, one a line, each with its tags in order. */
export function oplLines(opl) {
  const sortTags = (field) => ` T${field.slice(2).split(',').sort()}`
  return String(opl)
    .split('\n')
    .map((line) => line.replace(/ T\S+/, sortTags))
}
