import type { Matrix } from '../geometry/matrix.ts'
import { CameraPlane } from './camera-plane.ts'
import { type Angles, anglesOf, compass, type Direction, RADIANS, rotate, rotation } from './direction.ts'

/** How the camera stood, in degrees: the heading and pitch of the image's centre, and the roll about it. */
export type Pose = {
  /** Null if the photo does not say. */
  readonly heading: number | null
  readonly pitch: number
  readonly roll: number
}

export interface View extends Angles {
  readonly fov: number
  readonly width: number
  readonly height: number
  /** Measures the angles from the true horizon, as Pannellum does, and not from the image's. */
  readonly level: boolean
}

export function cameraFor(view: View, pose: Pose): CameraPlane {
  const horizon = horizonOf(pose)
  const frame = view.level ? levelling(horizon.pitch, horizon.roll).transpose() : undefined
  return new CameraPlane(view.width, view.height, view.fov, frame).turnTo(view)
}

/**
 * The same pose in Pannellum's angles, which take pitch and roll in the other order than GPano's. The
 * difference is rounded to a tenth of a degree, so a nearly level photo keeps the figures in its file.
 */
export function horizonOf(pose: Pose): Pose {
  const tilt = rotation(0, pose.pitch, pose.roll)
  const [x, y, z] = rotate(tilt.transpose(), [0, 1, 0])
  const upright = y < 0 ? -1 : 1
  const pitch = Math.atan2(upright * z, upright * y) / RADIANS
  const roll = Math.atan2(-x, upright * Math.hypot(y, z)) / RADIANS
  const { yaw } = anglesOf(rotate(tilt.multiply(levelling(pitch, roll).transpose()), [0, 0, 1]))
  const towards = (from: number, to: number): number => from + Math.round(10 * (to - from)) / 10
  return {
    heading: pose.heading === null ? null : compass(towards(pose.heading, pose.heading + yaw)),
    pitch: towards(pose.pitch, pitch),
    roll: towards(pose.roll, roll),
  }
}

const levelling = (pitch: number, roll: number): Matrix => rotation(0, 0, roll).multiply(rotation(0, pitch))

/** The compass bearing of a direction in the image, and its angle above the true horizon. */
export function bearingOf(
  direction: Direction,
  pose: Pose & { readonly heading: number },
): { bearing: number; elevation: number } {
  const { yaw, pitch } = anglesOf(rotate(rotation(pose.heading, pose.pitch, pose.roll), direction))
  return { bearing: compass(yaw), elevation: pitch }
}
