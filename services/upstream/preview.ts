import type { Action } from '../../shared/formats/element.ts'
import type { Change } from '../../shared/model/change.ts'
import type { Id } from '../../shared/model/id.ts'
import type { Held } from '../../shared/upstream/selection.ts'
import type { Issue } from '../../shared/validation/issue.ts'
import { findWarnings, type Warning } from '../../shared/warnings/index.ts'
import { USUAL_CAPABILITIES } from './api.ts'
import type { Job } from './jobs.ts'
import { Offer, type Scope } from './offer.ts'
import { batchesOf, checkPublishable } from './publish.ts'
import { actionOf } from './upload.ts'

/** What a publish would do. */
export interface Preview {
  readonly seq: number
  readonly objects: number
  /** How many changesets it takes. */
  readonly uploads: number
  /** In the order of their upload. `before` is upstream's version. */
  readonly changes: readonly (Change & { readonly action: Action })[]
  readonly held: readonly Held[]
  readonly warnings: readonly Warning[]
  /** Null where no server validates. */
  readonly issues: readonly Issue[] | null
}

/** The most changes, and the most objects held back, that a reply lists. */
export const MAX_LISTED = 50_000

export async function preview(
  job: Job,
  scope: Scope,
  openIssues: () => Promise<Issue[] | null>,
): Promise<Preview> {
  const offer = await Offer.of(job, scope)
  const plan = await offer.plan()
  const { layer } = await job.look()
  checkPublishable(layer)
  const limits = (plan.chosen.size > 0 && (await job.api?.capabilities())) || USUAL_CAPABILITIES
  const batches = batchesOf(plan, limits.changesetObjects)
  const changes = batches.flat()
  // An issue that a moved node causes may name only the node's way.
  const concerned = new Set<Id>(
    changes.flatMap(({ id }) => (id[0] === 'n' ? [id, ...layer.map.parents(id)] : id)),
  )
  return {
    seq: offer.seq,
    objects: changes.length,
    uploads: batches.length,
    changes: changes.slice(0, MAX_LISTED).map((change) => ({ ...change, action: actionOf(layer, change) })),
    held: plan.held.slice(0, MAX_LISTED),
    warnings: findWarnings(layer, changes),
    issues:
      changes.length === 0
        ? []
        : ((await openIssues())?.filter(({ features }) => features.some((id) => concerned.has(id))) ?? null),
  }
}
