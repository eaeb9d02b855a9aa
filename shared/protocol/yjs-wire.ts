import * as encoding from 'lib0/encoding'
import * as z from 'zod/mini'
import { commandsSchema } from '../edits/index.ts'
import type { Change } from '../model/change.ts'
import type { Warning } from '../warnings/warning.ts'
import type { Notice } from './event.ts'
import type { Presence } from './presence.ts'
import type { Role } from './route.ts'

/** The first number of a message on `/v1/yjs/:name`. The last two go only to clients that ask with `?sdk=1`. */
export const MESSAGE = { sync: 0, awareness: 1, auth: 2, queryAwareness: 3, json: 100, commit: 101 } as const
export const SYNC = { step1: 0, step2: 1, update: 2 } as const

/** A Yjs update that holds nothing. */
export const EMPTY_UPDATE = new Uint8Array([0, 0])

/** How many edits an SDK client has on their way at once. */
export const EDITS_IN_FLIGHT = 5000

const wireEdit = z.object({
  session: z.string().check(z.minLength(1), z.maxLength(64)),
  count: z.int().check(z.gte(1)),
  seen: z.int().check(z.gte(0)),
  commands: commandsSchema,
  undoes: z.optional(z.int().check(z.gte(1))),
  strict: z.optional(z.boolean()),
  comment: z.optional(z.string().check(z.maxLength(255))),
})
export type WireEdit = z.infer<typeof wireEdit>

export const sdkMessage = z.object({
  type: z.literal('edits'),
  edits: z.array(wireEdit).check(z.maxLength(EDITS_IN_FLIGHT)),
})

export interface Ack {
  readonly session: string
  readonly count: number
  readonly seq: number
  /** Left out where they are sure to be what the edit did on the client. */
  readonly changes?: readonly Change[]
  readonly notices: readonly Notice[]
  /** Left out if there are none. */
  readonly warnings?: readonly Warning[]
}

/** An edit's ack always comes before the commit that holds it. */
export type SdkNews =
  | { readonly type: 'hello'; readonly workspace: string; readonly user: string; readonly role: Role }
  | { readonly type: 'acks'; readonly acks: readonly Ack[] }
  | { readonly type: 'out-of-order'; readonly session: string }
  | { readonly type: 'notices'; readonly seq: number; readonly notices: readonly Notice[] }
  | { readonly type: 'presence'; readonly presences: readonly Presence[] }
  | { readonly type: 'synced' }

export const editKey = ({ session, count }: { session?: string; count?: number }): string =>
  `${session}/${count}`

function frame(type: number, write: (encoder: encoding.Encoder) => void): Uint8Array<ArrayBuffer> {
  const encoder = encoding.createEncoder()
  encoding.writeVarUint(encoder, type)
  write(encoder)
  return encoding.toUint8Array(encoder)
}

export function jsonFrame(json: string): Uint8Array<ArrayBuffer> {
  return frame(MESSAGE.json, (encoder) => encoding.writeVarString(encoder, json))
}

/** A sync message with its kind, or a commit with its `seq`. */
export function bytesFrame(type: number, number: number, bytes: Uint8Array): Uint8Array {
  return frame(type, (encoder) => {
    encoding.writeVarUint(encoder, number)
    encoding.writeVarUint8Array(encoder, bytes)
  })
}

export function awarenessFrame(presences: readonly Presence[]): Uint8Array {
  const update = encoding.encode((encoder) => {
    encoding.writeVarUint(encoder, presences.length)
    for (const { client, clock, state } of presences) {
      encoding.writeVarUint(encoder, client)
      encoding.writeVarUint(encoder, clock)
      encoding.writeVarString(encoder, JSON.stringify(state))
    }
  })
  return frame(MESSAGE.awareness, (encoder) => encoding.writeVarUint8Array(encoder, update))
}
