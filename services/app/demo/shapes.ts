/** Metres east and north of the town's centre. */
export type Point = readonly [x: number, y: number]
export type Line = readonly Point[]

const CURVE_STEP = 24

/** `'0,0 10,5'` is two points. */
export function points(text: string): Point[] {
  return text.split(' ').map((pair) => {
    const [x, y] = pair.split(',').map(Number)
    return [x, y]
  })
}

export function length(a: Point, b: Point): number {
  return Math.hypot(b[0] - a[0], b[1] - a[1])
}

/** A smooth line (Catmull-Rom) through exactly these points. If the last is the first, a smooth ring. */
export function curve(through: Line, step = CURVE_STEP): Point[] {
  const last = through.length - 1
  const closed = length(through[0], through[last]) === 0
  const at = (i: number): Point => through[closed ? (i + last) % last : Math.max(0, Math.min(last, i))]
  const line: Point[] = []
  for (let i = 0; i < last; i++) {
    const [a, b, c, d] = [at(i - 1), at(i), at(i + 1), at(i + 2)]
    const steps = Math.ceil(length(b, c) / step)
    for (let done = 0; done < steps; done++) {
      const t = done / steps
      const along = (k: 0 | 1): number =>
        b[k] +
        (t / 2) *
          (c[k] - a[k] + t * (2 * a[k] - 5 * b[k] + 4 * c[k] - d[k] + t * (3 * (b[k] - c[k]) + d[k] - a[k])))
      line.push([along(0), along(1)])
    }
  }
  return [...line, through[last]]
}

/** `ahead` metres on in the direction `angle` (radians from east), and `left` metres to the left of that. */
export function moved([x, y]: Point, angle: number, ahead: number, left: number): Point {
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)]
  return [x + ahead * cos - left * sin, y + ahead * sin + left * cos]
}

function angleOf(a: Point, b: Point): number {
  return Math.atan2(b[1] - a[1], b[0] - a[0])
}

/** An outline that is drawn around 0,0, turned and put in its place. */
export function placed(outline: Line, centre: Point, angle: number): Point[] {
  return [...outline, outline[0]].map(([x, y]) => moved(centre, angle, x, y))
}

export function rectangle(centre: Point, width: number, depth: number, angle = 0): Point[] {
  const [x, y] = [width / 2, depth / 2]
  return placed(points(`${-x},${-y} ${x},${-y} ${x},${y} ${-x},${y}`), centre, angle)
}

export function alongside(line: Line, left: number): Point[] {
  return line.map((point, i) => moved(point, angleOf(line[i - 1] ?? point, line[i + 1] ?? point), 0, left))
}

/** Where a line is after so many metres, and which way it runs there. Undefined past its end. */
export function station(line: Line, metres: number): { point: Point; angle: number } | undefined {
  let rest = metres
  for (let i = 1; i < line.length; i++) {
    const angle = angleOf(line[i - 1], line[i])
    const span = length(line[i - 1], line[i])
    if (rest <= span) return { point: moved(line[i - 1], angle, rest, 0), angle }
    rest -= span
  }
  return undefined
}
