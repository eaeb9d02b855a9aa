import { z } from 'zod'
import { commandsSchema } from '../edits/index.ts'
import type { Change } from '../model/change.ts'
import type { Feature } from '../model/feature.ts'
import type { Id } from '../model/id.ts'
import { Refusal, type RefusalJson } from '../model/refusal.ts'
import type { Warning } from '../warnings/warning.ts'
import type { Authors } from './authors.ts'
import type { Notice } from './event.ts'
import { parseJson } from './json-text.ts'
import type { Presence } from './presence.ts'

const MIN_PART_BYTES = 4096

const seq = z.int().min(0)
/** The length goes first, so that a huge list is not read through. */
const corners = z.array(z.unknown()).length(4).pipe(z.array(z.number()))
const key = z.union([z.string().min(1).max(255), z.number()])
export type EditKey = z.infer<typeof key>

/** What a client may send on `/v1/live/:name`. Fields that are not known are passed over. */
export const clientMessage = z.discriminatedUnion('type', [
  z.object({
    type: z.literal('subscribe'),
    bbox: z.union([corners, z.string().max(200)], 'expected [west, south, east, north]'),
    after: seq.nullish(),
    geometry: z.boolean().default(false),
    features: z.boolean().default(true),
    partBytes: z.int().min(MIN_PART_BYTES).nullish(),
  }),
  z.object({
    type: z.literal('edit'),
    key,
    seen: seq.nullish(),
    commands: commandsSchema,
    comment: z.string().max(255).optional(),
    strict: z.boolean().optional(),
    dryRun: z.boolean().optional(),
  }),
  // Without `state`, the message's other fields are the state.
  z.looseObject({ type: z.literal('presence'), state: z.record(z.string(), z.unknown()).nullish() }),
])

const keyedEdit = z.object({ type: z.literal('edit'), key })

export type ClientMessage = z.infer<typeof clientMessage>
export type MessageOf<Type extends ClientMessage['type']> = Extract<ClientMessage, { type: Type }>

/** With `geometry`, a way has `[lon, lat]` for each of its nodes, or null for one that the map lacks. */
export type LiveFeature = Feature & { readonly coordinates?: readonly (readonly [number, number] | null)[] }

/** What the server sends, besides feeds (see `Feed`). */
export type ServerMessage =
  | {
      type: 'snapshot'
      seq: number
      features: readonly LiveFeature[]
      /** With `partBytes`: which part this is, from 0, and whether another follows. */
      part?: number
      more?: boolean
    }
  | {
      type: 'changes'
      seq: number
      features: readonly LiveFeature[]
      removed: readonly Id[]
      authors?: Authors
    }
  | {
      type: 'ack'
      key: EditKey
      seq: number
      created: readonly Id[]
      notices: readonly Notice[]
      warnings: readonly Warning[]
      dryRun?: true
      /** Of a dry run only, as no `changes` message tells of it. */
      changes?: readonly Change[]
    }
  | { type: 'refused'; key: EditKey; error: RefusalJson; temporary: boolean }
  | { type: 'notice'; seq: number; notice: Notice }
  | { type: 'presence'; presences: readonly Omit<Presence, 'clock'>[] }
  | { type: 'error'; error: RefusalJson }

/** A client's message, or why it is not one. `key` is there if it was an edit that can be answered by name. */
export function parseClientMessage(
  text: string,
): ClientMessage | { type: 'invalid'; refusal: Refusal; key?: EditKey } {
  let input: unknown
  try {
    input = parseJson(text)
  } catch (error) {
    const message = `A message is one JSON object: ${(error as Error).message}`
    return {
      type: 'invalid',
      refusal: new Refusal('invalid-json', message, { status: 400 }),
    }
  }
  const parsed = clientMessage.safeParse(input)
  if (parsed.success) return parsed.data
  const [{ path, message }] = parsed.error.issues
  const code = path[0] === 'commands' ? 'invalid-command' : 'invalid-message'
  const why = `${z.core.toDotPath(path) || 'message'}: ${message}`.slice(0, 400)
  return {
    type: 'invalid',
    refusal: new Refusal(code, why, { status: 400 }),
    key: keyedEdit.safeParse(input).data?.key,
  }
}
