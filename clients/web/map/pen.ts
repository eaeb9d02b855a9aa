import type { Position } from '../../../shared/geometry/distance.ts'
import type { Point } from './mercator.ts'
import type { Outline } from './shapes.ts'

/** Work in hand, which is shown to everyone but is no edit until it is finished. */
export interface Sketch {
  readonly lines: readonly (readonly Position[])[]
  readonly points: readonly Position[]
}

const PAPER = '#ffffff'
export const PIN_HEIGHT = 17

/** Draws marks at places on the map. */
export class Pen {
  readonly #context: CanvasRenderingContext2D
  readonly #project: (place: Position) => Point

  constructor(context: CanvasRenderingContext2D, project: (place: Position) => Point) {
    this.#context = context
    this.#project = project
    context.lineCap = 'round'
    context.lineJoin = 'round'
    context.textAlign = 'center'
    context.textBaseline = 'middle'
  }

  /** A glow round an object, and for a `firm` one a line along it. */
  highlight({ geometry, parts }: Outline, colour: string, firm: boolean): void {
    const lines = parts.map((part) => part.map(([lon, lat]) => ({ lat, lon })))
    if (geometry === 'point') {
      for (const point of lines.flat()) this.dot(point, 12, `${colour}30`, firm ? colour : undefined)
      return
    }
    this.#trace(lines)
    if (geometry === 'area' && firm) this.#fill(`${colour}1c`)
    this.#stroke(`${colour}38`, 11)
    if (firm) this.#stroke(colour, 2.5)
  }

  sketch({ lines, points }: Sketch, colour: string, dashes = [7, 5]): void {
    this.#trace(lines)
    this.#stroke(PAPER, 5)
    this.#stroke(colour, 2.5, dashes)
    for (const point of points) this.dot(point, 4.5, PAPER, colour)
  }

  dot(place: Position, radius: number, fill: string, edge?: string): void {
    this.#context.beginPath()
    this.#context.arc(...this.#project(place), radius, 0, 2 * Math.PI)
    this.#fill(fill)
    if (edge) this.#stroke(edge, 2)
  }

  /** An arrowhead at `place`, pointing the way to `towards`. */
  arrow(place: Position, towards: Position, colour: string): void {
    const [x, y] = this.#project(place)
    const [farX, farY] = this.#project(towards)
    const angle = Math.atan2(farY - y, farX - x)
    this.#context.beginPath()
    for (const turn of [0, 2.3, -2.3]) {
      this.#context.lineTo(x + 6.5 * Math.cos(angle + turn), y + 6.5 * Math.sin(angle + turn))
    }
    this.#context.closePath()
    this.#stroke(PAPER, 2.5)
    this.#fill(colour)
  }

  /** A field of view about a compass heading. */
  wedge(place: Position, heading: number, colour: string): void {
    const [x, y] = this.#project(place)
    const angle = ((heading - 90) * Math.PI) / 180
    this.#context.beginPath()
    this.#context.moveTo(x, y)
    this.#context.arc(x, y, 30, angle - 0.55, angle + 0.55)
    this.#fill(`${colour}55`)
  }

  /** A pin that stands above its place, and so leaves what is there free to be clicked. */
  pin(place: Position, colour: string, sign: string): void {
    const [x, y] = this.#project(place)
    const context = this.#context
    context.beginPath()
    context.arc(x, y - PIN_HEIGHT, 7.5, 0.75 * Math.PI, 0.25 * Math.PI)
    context.lineTo(x, y - 4)
    context.closePath()
    this.#stroke(PAPER, 2.5)
    this.#fill(colour)
    context.font = 'bold 11px system-ui, sans-serif'
    context.fillStyle = PAPER
    context.fillText(sign, x, y - PIN_HEIGHT + 0.5)
  }

  name(place: Position, text: string, colour: string): void {
    const [x, y] = this.#project(place)
    this.#context.font = '13px system-ui, sans-serif'
    this.#context.fillStyle = colour
    this.#context.fillText(text, x, y + 14)
  }

  #trace(lines: Sketch['lines']): void {
    this.#context.beginPath()
    for (const line of lines) {
      for (const [i, place] of line.entries())
        this.#context[i === 0 ? 'moveTo' : 'lineTo'](...this.#project(place))
    }
  }

  #fill(colour: string): void {
    this.#context.fillStyle = colour
    this.#context.fill('evenodd')
  }

  #stroke(colour: string, width: number, dashes: number[] = []): void {
    this.#context.strokeStyle = colour
    this.#context.lineWidth = width
    this.#context.setLineDash(dashes)
    this.#context.stroke()
  }
}
