import { BaseBuilder } from '../../shared/base/builder.ts'

/** A base of the given objects. Tags default to none; an object's `meta` becomes its metadata. */
export function baseOf(...features) {
  const builder = new BaseBuilder()
  for (const { meta, ...feature } of features.flat()) builder.add({ tags: {}, ...feature }, meta)
  return builder.build()
}
