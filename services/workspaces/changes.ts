import { createHash } from 'node:crypto'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { applyPatch } from '../../shared/edits/index.ts'
import { type ChangePlan, planChange } from '../../shared/formats/change-plan.ts'
import type { Element } from '../../shared/formats/element.ts'
import { CHANGE_LIMITS, readChange } from '../../shared/formats/read.ts'
import { Draft } from '../../shared/model/graph.ts'
import { type Id, type IdSource, randomIds } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Receipt, Writer } from '../../shared/protocol/writer.ts'
import type { Follower, Projection } from '../runtime/follower.ts'
import { MapState } from '../runtime/map-state.ts'
import { stateAt } from './state-at.ts'
import { zlib } from './zlib.ts'

interface Upload {
  readonly actor: string
  readonly elements: readonly Element[]
  readonly key?: string
  readonly seen?: number
  readonly comment?: string
  readonly strict?: boolean
  readonly dryRun?: boolean
}

interface ApplyPlan extends Pick<ChangePlan, 'changes' | 'ids'> {
  readonly skipped: readonly { id: Id; key?: string; reason: string }[]
}

/** An osmChange is small enough to be read here, a chunk at a time with other work in between. */
export function readUpload(
  stream: AsyncIterable<Uint8Array>,
  unpackedBytes = CHANGE_LIMITS.unpackedBytes,
): Promise<Element[]> {
  return readChange(
    spaced(stream),
    { ...zlib, gunzip: (chunks) => spaced(zlib.gunzip(chunks)) },
    { ...CHANGE_LIMITS, unpackedBytes },
  )
}

async function* spaced(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    yield chunk
    await nextTurn()
  }
}

export async function applyUpload(
  writer: Writer,
  follower: Follower<Projection>,
  { actor, elements, key, seen, comment, strict, dryRun }: Upload,
): Promise<Receipt & Omit<ApplyPlan, 'changes'>> {
  const { log, state } = follower
  // A repeat is planned against another map, so it is known by its file and not by its commands.
  const mark =
    key &&
    createHash('sha256')
      .update(JSON.stringify([actor, key, elements]))
      .digest()
  const then = seen === undefined ? undefined : await stateAt(follower, seen)
  const plan = (now: MapState): ApplyPlan =>
    planUpload(elements, then ?? now, now, mark ? idsFrom(mark) : randomIds())
  const { changes, ...report } = plan(state)
  if (changes.length === 0)
    return { seq: state.seq, changes, notices: [], warnings: [], ...(dryRun && { dryRun }), ...report }
  const edit = { actor, comment, strict, dryRun, key: mark ? mark.toString('base64url') : undefined }
  try {
    return {
      ...(await writer.submit(log.name, { ...edit, commands: [{ op: 'patch', changes }] })),
      ...report,
    }
  } catch (error) {
    if (!(error instanceof Refusal) || error.code !== 'key-reused') throw error
    const before = Number(error.details?.seq) - 1
    const [{ seq, changes, notices, warnings = [] }] = await log.read(before, 1)
    return { ...plan(await MapState.load(log, before)), seq, changes, notices, warnings }
  }
}

function idsFrom(mark: Buffer): IdSource {
  let words = 0
  return randomIds(() => mark.readUInt32BE(4 * words++) / 2 ** 32)
}

/**
 * The patch for an osmChange that was made from the map `seen`. A trial on the map as it is `now` tells
 * what will give way. `changes` is empty if the patch would do nothing.
 */
function planUpload(elements: readonly Element[], seen: MapState, now: MapState, newId: IdSource): ApplyPlan {
  const { changes, ids, skipped } = planChange(elements, seen.graph, seen.base, newId)
  const placeholders = new Map(Object.entries(ids).map(([placeholder, id]) => [id, placeholder]))
  const trial = new Draft(now.graph)
  const spared = applyPatch(trial, changes).map(({ id, key, reason }) => ({
    id: placeholders.get(id) ?? id,
    key,
    reason,
  }))
  return {
    changes: trial.changes().length > 0 ? changes : [],
    ids: Object.fromEntries(Object.entries(ids).filter(([, id]) => trial.get(id))),
    skipped: [...skipped, ...spared],
  }
}
