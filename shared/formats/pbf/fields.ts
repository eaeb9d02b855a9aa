// Field numbers of the OSM PBF format's messages: https://wiki.openstreetmap.org/wiki/PBF_Format

export const BLOB_HEADER = { type: 1, size: 3 } as const
export const BLOB = { raw: 1, rawSize: 2, zlib: 3 } as const
export const HEADER = { box: 1, required: 4, optional: 5, program: 16 } as const
/** In the order of `Bounds`. */
export const BOX = { west: 1, south: 4, east: 2, north: 3 } as const
export const BLOCK = {
  strings: 1,
  group: 2,
  granularity: 17,
  dateGranularity: 18,
  latOffset: 19,
  lonOffset: 20,
} as const
export const STRINGS = { text: 1 } as const
export const GROUP = { node: 1, dense: 2, way: 3, relation: 4 } as const
/** What Node, Way and Relation share. */
export const OBJECT = { id: 1, keys: 2, values: 3, info: 4 } as const
export const NODE = { lat: 8, lon: 9 } as const
export const WAY = { refs: 8, lats: 9, lons: 10 } as const
export const RELATION = { roles: 8, refs: 9, types: 10 } as const
export const DENSE = { ids: 1, info: 5, lats: 8, lons: 9, tags: 10 } as const
/** Info and DenseInfo alike. */
export const INFO = { version: 1, timestamp: 2, changeset: 3, uid: 4, user: 5, visible: 6 } as const

export const REQUIRED_FEATURES = ['OsmSchema-V0.6', 'DenseNodes']
