import type { z } from 'zod'
import { compareIds } from '../../shared/model/id.ts'
import { isReviewRequired } from '../../shared/review/index.ts'
import { openConflicts } from '../../shared/upstream/conflicts.ts'
import type { Jobs } from './jobs.ts'
import type { Puller } from './puller.ts'
import { areaOf, kept } from './records.ts'
import type { statusReply } from './schemas.ts'
import { oauthOf } from './sign-in.ts'
import { actionOf } from './upload.ts'

/** The most pending objects that the status lists. Its counts cover all of them. */
const MAX_LISTED = 1000

/** How a workspace stands against upstream. */
export async function statusOf(
  jobs: Jobs,
  puller: Puller,
  name: string,
  minSeq?: number,
): Promise<Record<keyof z.infer<typeof statusReply>, unknown>> {
  const { settings } = jobs
  const follow = Boolean(settings.pullEverySeconds && (await puller.follows(name)))
  const { state, layer, pending } = await jobs.look(name, minSeq)
  const { records } = state
  const objects = [...pending().values()].map((change) => ({
    id: change.id,
    action: actionOf(layer, change),
  }))
  const counts = { total: objects.length, create: 0, modify: 0, delete: 0 }
  for (const { action } of objects) counts[action]++
  const latest = puller.latest(name)
  const logged = kept(records, 'pull')
  const intent = kept(records, 'intent')
  return {
    seq: state.seq,
    api: settings.api ?? null,
    replication: settings.replication ?? null,
    oauth: oauthOf(settings) ?? null,
    area: areaOf(layer),
    follow,
    reviewRequired: isReviewRequired(records),
    // Relations and ways come first, since they tell the reader more than their nodes do.
    pending: { ...counts, objects: objects.sort((a, b) => compareIds(b.id, a.id)).slice(0, MAX_LISTED) },
    conflicts: openConflicts(layer),
    lastPull: (latest.pull && latest.pull.time > (logged?.time ?? '') ? latest.pull : logged) ?? null,
    pullError: latest.error ?? null,
    sequence: Math.max(latest.sequence ?? 0, kept(records, 'feed')?.sequence ?? 0) || null,
    lastPublish: kept(records, 'publish') ?? null,
    unsettled: intent ? { changeset: intent.changeset, actor: intent.actor } : null,
  }
}
