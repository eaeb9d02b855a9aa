import { createReadStream } from 'node:fs'
import { zlib } from '../../services/workspaces/zlib.ts'
import { BaseBuilder } from '../../shared/base/builder.ts'
import { readMap } from '../../shared/formats/read.ts'

/** A base of the given objects. Tags default to none; an object's `meta` becomes its metadata. */
export function baseOf(...features) {
  const builder = new BaseBuilder()
  for (const { meta, ...feature } of features.flat()) builder.add({ tags: {}, ...feature }, meta)
  return builder.build()
}

/** Resolves to the base of an OSM file. */
export const readBase = (path) => readMap(createReadStream(path), zlib)
