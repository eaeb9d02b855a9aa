import type { Rectangle } from '../../../shared/panorama/camera-plane.ts'
import type { Sphere } from '../../../shared/panorama/sphere.ts'

/**
 * Copies a rectangle of the sphere out of the photo's rows. It may reach over the 180° line and the poles, and
 * is black where the photo is not. Sampling from such a copy has no edges to look out for, and stays in cache.
 */
export function copyWindow(
  sphere: Sphere,
  rows: readonly Uint8Array[],
  window: Rectangle,
  target: Uint8Array,
): void {
  const { width, height, crop } = sphere
  for (let line = 0; line < window.height; line++) {
    const y = window.y + line
    // Past a pole, the sphere comes down again on the other side.
    const mirrored = y < 0 ? -1 - y : y >= height ? 2 * height - 1 - y : y
    const left = window.x - crop.left + (mirrored === y ? 0 : width >> 1)
    const row: Uint8Array | undefined = rows[mirrored - crop.top]
    for (let done = 0; done < window.width; ) {
      const x = (((left + done) % width) + width) % width
      const covered = row !== undefined && x < crop.width
      const run = Math.min(window.width - done, (covered ? crop.width : width) - x)
      const at = 3 * (line * window.width + done)
      if (covered) target.set(row.subarray(3 * x, 3 * (x + run)), at)
      else target.fill(0, at, at + 3 * run)
      done += run
    }
  }
}
