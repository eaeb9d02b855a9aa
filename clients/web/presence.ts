import { z } from 'zod'
import type { Position } from '../../shared/geometry/distance.ts'
import { hash } from '../../shared/validation/issue.ts'
import type { Id, Peer } from '../sdk/index.ts'
import { rounded } from './map/mercator.ts'
import type { Sketch } from './map/pen.ts'

/** Someone else, as far as their state makes sense to this editor. */
export interface Colleague {
  readonly client: number
  readonly user: string
  readonly colour: string
  readonly cursor?: Position
  readonly selection?: readonly Id[]
  readonly sketch?: Sketch
}

/** These limits keep this editor's presence well within the 16 KiB that the server allows. */
const MOST_IDS = 100
const MOST_POINTS = 200
/** Each dark enough for white text, and none like the blue of one's own selection. */
const COLOURS = ['#c2410c', '#7e3fbf', '#be185d', '#15803d', '#a16207', '#0e7490', '#b91c1c', '#4d7c0f']

const position = z
  .tuple([z.number().min(-90).max(90), z.number().min(-180).max(180)])
  .transform(([lat, lon]) => ({ lat, lon }))
const lenient = <Value>(schema: z.ZodType<Value>): z.ZodType<Value | undefined> =>
  schema.optional().catch(undefined)
/** The presence fields that the editor reads. Any client may send anything, so a field that does not fit is dropped. */
const peerState = z.object({
  cursor: lenient(position),
  selection: lenient(z.array(z.string()).transform((ids) => ids.slice(0, MOST_IDS))),
  sketch: lenient(z.object({ lines: z.array(z.array(position)), points: z.array(position) })),
})

export const colourOf = (user: string): string => COLOURS[Math.floor(hash(user) / 2 ** 32) % COLOURS.length]

export function colleagueOf({ client, user, state }: Peer): Colleague {
  return { client, user, colour: colourOf(user), ...peerState.safeParse(state).data }
}

export function stateOf({
  pointer,
  selection,
  sketch,
}: {
  pointer?: { at: Position }
  selection: readonly Id[]
  sketch?: Sketch
}): Peer['state'] {
  const pair = (point: Position): number[] => [rounded(point).lat, rounded(point).lon]
  const lines = sketch?.lines.slice(0, MOST_POINTS / 4) ?? []
  const step = Math.ceil(lines.flat().length / MOST_POINTS)
  const thinned = (line: readonly Position[]): Position[] =>
    line.filter((_, i) => i % step === 0 || i === line.length - 1)
  return {
    ...(pointer && { cursor: pair(pointer.at) }),
    selection: selection.slice(0, MOST_IDS),
    ...(sketch && {
      sketch: {
        lines: lines.map((line) => thinned(line).map(pair)),
        points: sketch.points.slice(-MOST_IDS).map(pair),
      },
    }),
  }
}
