import type { Pose } from './pose.ts'
import type { Sphere } from './sphere.ts'

/** All that a panorama's file says about itself. */
export type Photo = {
  /** In pixels, the right way up. */
  readonly width: number
  readonly height: number
  readonly sphere: Sphere
  readonly pose: Pose
  readonly position: { readonly lat: number; readonly lon: number } | null
}
