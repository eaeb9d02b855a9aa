import type { Bounds } from '../geometry/bbox.ts'

/** What a file says about itself. */
export interface Header {
  /** The areas of which it holds everything. Outside them, an object may have parents that it lacks. */
  readonly bounds?: readonly Bounds[]
  /** JOSM's guard against sending a private map to OpenStreetMap: `false` warns, and `never` forbids. */
  readonly upload?: 'false' | 'never'
  /** It was an osmChange, and so says nothing of the objects that it lacks. */
  readonly isChange?: true
}
