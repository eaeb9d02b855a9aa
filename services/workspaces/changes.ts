import { setImmediate as nextTurn } from 'node:timers/promises'
import { applyPatch } from '../../shared/edits/index.ts'
import { type ChangePlan, planChange } from '../../shared/formats/change-plan.ts'
import type { Element } from '../../shared/formats/element.ts'
import { readChange } from '../../shared/formats/read.ts'
import { Draft } from '../../shared/model/graph.ts'
import { type Id, randomIds } from '../../shared/model/id.ts'
import type { MapState } from '../log/map-state.ts'
import { zlib } from './zlib.ts'

export interface Plan extends Pick<ChangePlan, 'changes' | 'ids'> {
  readonly skipped: readonly { id: Id; key?: string; reason: string }[]
}

/** An osmChange is small enough to be read here, a chunk at a time with other work in between. */
export function readUpload(stream: AsyncIterable<Uint8Array>): Promise<Element[]> {
  return readChange(spaced(stream), { ...zlib, gunzip: (chunks) => spaced(zlib.gunzip(chunks)) })
}

async function* spaced(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) {
    yield chunk
    await nextTurn()
  }
}

/**
 * The patch for an osmChange that was made from the map `seen`. A trial on the map as it is `now` tells
 * what will give way. `changes` is empty if the patch would do nothing.
 */
export function planUpload(elements: readonly Element[], seen: MapState, now: MapState): Plan {
  const { changes, ids, skipped } = planChange(elements, seen.graph, seen.base, randomIds())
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
