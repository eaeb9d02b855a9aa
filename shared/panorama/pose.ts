import { CameraPlane } from './camera-plane.ts'
import { type Angles, anglesOf, compass, type Direction, rotate, rotation } from './direction.ts'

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
  const frame = view.level ? rotation(0, pose.pitch, pose.roll).transpose() : undefined
  return new CameraPlane(view.width, view.height, view.fov, frame).turnTo(view)
}

/** The compass bearing of a direction in the image, and its angle above the true horizon. */
export function bearingOf(
  direction: Direction,
  pose: Pose & { readonly heading: number },
): { bearing: number; elevation: number } {
  const { yaw, pitch } = anglesOf(rotate(rotation(pose.heading, pose.pitch, pose.roll), direction))
  return { bearing: compass(yaw), elevation: pitch }
}
