import type { Point, Rectangle } from '../../../shared/panorama/camera-plane.ts'
import type { Raster } from './codec.ts'
import { kernels } from './kernels.ts'
import { type Axis, type Patch, STEPS } from './projection.ts'

type Kernels = Record<'remapRow' | 'halveRow', (...parameters: number[]) => void>

const PAGE = 65_536
/** The kernels reach up to one vector beyond what they are given. */
const MARGIN = 16

/** Runs the kernels of assets/resample.wat, on arrays that were allocated here. */
export class Resampler {
  readonly #memory: ArrayBuffer
  readonly #kernels: Kernels
  #used = MARGIN

  /** The memory never grows, since that would move tiles from under the encoder. Pages not used cost nothing. */
  constructor(bytes: number) {
    const memory = new WebAssembly.Memory({ initial: Math.ceil(bytes / PAGE) + 1 })
    this.#memory = memory.buffer
    this.#kernels = new WebAssembly.Instance(kernels, { tiler: { memory } }).exports as Kernels
  }

  pixels(count: number): Uint8Array {
    return new Uint8Array(this.#memory, this.#allocate(3 * count), 3 * count)
  }

  table(length: number): Int32Array {
    return new Int32Array(this.#memory, this.#allocate(4 * length), length)
  }

  /** Fills a patch of `target`, whose corner is at `at`, by bilinear sampling of a copy of its window. */
  remap({ area, x, y }: Patch, window: Rectangle, copy: Uint8Array, target: Raster, at: Point): void {
    const stride = 3 * window.width
    for (let row = 0; row < area.height; row++) {
      const out = addressOf(target, at.x, at.y + row)
      this.#kernels.remapRow(
        out,
        out + 3 * area.width,
        copy.byteOffset,
        stride * (window.height - 1),
        stride,
        x.across,
        x.table.byteOffset + 4 * (x.start + row * x.down),
        x.sign,
        x.base - window.x * STEPS,
        y.table.byteOffset + 4 * (y.start + row * y.down),
        y.sign,
        y.base - window.y * STEPS,
      )
    }
  }

  /** Writes `source` at half its size into `target`, with its corner at `at`. */
  halve(source: Raster, target: Raster, at: Point): void {
    for (let row = 0; row < source.height / 2; row++) {
      const out = addressOf(target, at.x, at.y + row)
      this.#kernels.halveRow(out, out + 1.5 * source.width, addressOf(source, 0, 2 * row), 3 * source.width)
    }
  }

  #allocate(bytes: number): number {
    const start = this.#used
    this.#used += Math.ceil(bytes / MARGIN) * MARGIN + MARGIN
    return start
  }
}

/** The pixels of the sphere that a patch is blended from. */
export function windowOf({ area, x, y }: Patch): Rectangle {
  const span = ({ table, start, across, down, sign, base }: Axis): [number, number] => {
    const corners = [0, area.width - 1].flatMap((i) =>
      [0, area.height - 1].map((j) => base + sign * table[start + i * across + j * down]),
    )
    const first = Math.floor(Math.min(...corners) / STEPS)
    return [first, Math.floor(Math.max(...corners) / STEPS) + 2 - first]
  }
  const [left, width] = span(x)
  const [top, height] = span(y)
  return { x: left, y: top, width, height }
}

const addressOf = ({ pixels, width }: Raster, x: number, y: number): number =>
  pixels.byteOffset + 3 * (y * width + x)
