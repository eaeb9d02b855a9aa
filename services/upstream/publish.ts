import { BBox } from '../../shared/geometry/bbox.ts'
import type { Change } from '../../shared/model/change.ts'
import { isNode, refsOf } from '../../shared/model/feature.ts'
import { type Id, isNewId } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Tags } from '../../shared/model/tags.ts'
import { localId, type UpstreamLayer } from '../../shared/upstream/layer.ts'
import type { Held } from '../../shared/upstream/selection.ts'
import { type Answer, failure, textOf, upstreamFailed } from './http.ts'
import { type Job, needApi } from './jobs.ts'
import { Offer, type PublishPlan, type Scope } from './offer.ts'
import { Pull } from './pull.ts'
import { keep, kept } from './records.ts'
import { type Landed, settleIntent, upload } from './upload.ts'

export interface PublishRequest {
  readonly scope: Scope
  readonly publisher: string
  readonly token: string
  readonly tags: Tags
}

export interface Published {
  readonly changesets: number[]
  readonly ids: Record<Id, Id>
  /** How many objects went. */
  objects: number
  held: readonly Held[]
}

/** Well under the 50 MB that the API takes, and small enough for the event that logs the intent. */
const UPLOAD_BYTES = 8 * 2 ** 20
/** The most uploads that are tried for one batch of changes. */
const MAX_TRIES = 8
/** Up to this size, a stale upload is followed by a pull of the whole area, and else of the part round it. */
const WHOLE_PULL_NODES = 200_000
/** Upstream has changed, deleted or come to use an object, or has never had it. */
const STALE = [404, 409, 410, 412]

export function batchesOf({ dependencies, chosen }: PublishPlan, objects: number): Change[][] {
  return [...dependencies.batches(chosen, { objects, bytes: UPLOAD_BYTES })]
}

export function checkPublishable({ base }: UpstreamLayer): void {
  if (base.header.upload !== 'never') return
  throw new Refusal(
    'upload-forbidden',
    'The imported file says upload="never", so this map is not published',
    { status: 409 },
  )
}

/** Sends pending work upstream, a changeset at a time. A refusal's details name the changesets made until then. */
export async function publish(job: Job, request: PublishRequest): Promise<Published> {
  const published: Published = { changesets: [], ids: {}, objects: 0, held: [] }
  try {
    await sendAll(job, request, published)
    return published
  } catch (error) {
    const { changesets, ids } = published
    if (!(error instanceof Refusal) || changesets.length === 0) throw error
    const message = `${error.message}. Changeset ${changesets.join(', ')} was published before that, and the rest stays pending`
    throw new Refusal(error.code, message, {
      status: error.status,
      details: { ...error.details, changesets, ids },
    })
  }
}

async function sendAll(
  job: Job,
  { scope, publisher, token, tags }: PublishRequest,
  published: Published,
): Promise<void> {
  const api = needApi(job)
  checkPublishable((await job.look()).layer)
  const count = ({ changeset, ids, objects }: Landed): void => {
    published.changesets.push(changeset)
    published.objects += objects.length
    Object.assign(published.ids, ids)
  }
  const earlier = await settleIntent(job, token)
  if (earlier === 'unknown') throw await unsettled(job)
  if (typeof earlier === 'object') count(earlier)

  const offer = await Offer.of(job, scope)
  let plan = await offer.plan()
  if (await learnVersions(job, plan)) plan = await offer.plan()
  const limit = plan.chosen.size > 0 ? (await api.capabilities()).changesetObjects : 1
  let batches = batchesOf(plan, limit)
  let changeset: number | undefined
  let fruitless = 0
  try {
    for (let tries = 1; batches.length > 0; tries++) {
      if (tries > MAX_TRIES)
        throw upstreamFailed(`Upstream took none of ${MAX_TRIES} uploads in a row: try again later`)
      const [changes] = batches
      const done = published.changesets
      job.report(
        `Uploading changeset ${done.length + 1} of ${done.length + batches.length}: ${changes.length} objects`,
      )
      changeset ??= await api.open(tags, token)
      const outcome = await upload(job, {
        changeset,
        actor: publisher,
        token,
        seq: offer.seq,
        earlier: done,
        changes,
      })
      if (outcome === 'unknown') throw await unsettled(job)
      if (outcome === 'closed') changeset = undefined
      else if ('ids' in outcome) {
        count(outcome)
        await api.close(changeset, token)
        ;[changeset, tries, fruitless] = [undefined, 0, 0]
        batches.shift()
      } else {
        if (!STALE.includes(outcome.status)) throw failure(outcome, 'upload')
        job.report('Upstream has moved on: pulling')
        if (!(await catchUp(job, changes, outcome)) && ++fruitless > 1) throw failure(outcome, 'upload')
        plan = await offer.plan()
        batches = batchesOf(plan, limit)
      }
    }
  } finally {
    // Upstream closes an idle changeset by itself, so a failure here is no loss.
    if (changeset !== undefined) await api.close(changeset, token).catch(() => undefined)
  }
  published.held = plan.held
  if (published.changesets.length > 0 && plan.chosen.size === plan.dependencies.changes.size)
    await job.submit({ actor: publisher, kind: 'publish', records: keep({ published: { seq: offer.seq } }) })
}

/**
 * Fetches the objects that came in a file with no versions, and new ones with positive ids, which came from
 * a diff and may be upstream's own. Tells whether there were any.
 */
async function learnVersions(job: Job, { chosen }: PublishPlan): Promise<boolean> {
  const { layer } = await job.look()
  const ids = [...chosen].filter((id) => !isNewId(id) && !(layer.knows(id) && layer.meta(id)?.version))
  if (ids.length > 0) await new Pull(job, 'api').some(ids)
  return ids.length > 0
}

/** Pulls after a refused upload, and tells whether that brought anything. */
async function catchUp(job: Job, changes: readonly Change[], refusal: Answer): Promise<boolean> {
  const { layer } = await job.look()
  // A parent that stops a deletion, or a member that is gone, may lie outside the workspace.
  const named = [
    ...textOf(refusal).matchAll(
      /\b(node|way|relation)s? (?:with (?:the )?id (?:in )?)?(\d{1,19}(?:, ?\d{1,19})*)/gi,
    ),
  ]
    .flatMap(([, type, numbers]) => numbers.split(',').map((number) => type[0].toLowerCase() + number.trim()))
    .filter((id) => id[1] !== '0')
  const pull = new Pull(job, 'api')
  if (layer.base.counts.nodes <= WHOLE_PULL_NODES) await pull.area(named).catch(unlessTooLarge)
  if (pull.objects > 0) return true
  const known = new Set(
    changes.flatMap(({ id, after }) => [id, ...refsOf(after)]).filter((id) => layer.knows(id)),
  )
  const ids = [...known].map((id) => layer.upstreamId(id))
  await pull.some(
    [...ids, ...named],
    await staleWayBoxes(
      job,
      layer,
      ids.filter((id) => id[0] === 'w'),
    ),
  )
  return pull.objects > 0
}

/** Where those of some ways lie that upstream has changed. If it has split one, the other pieces are there. */
async function staleWayBoxes(job: Job, layer: UpstreamLayer, ways: readonly Id[]): Promise<BBox[]> {
  const boxes: BBox[] = []
  for await (const answer of needApi(job).objects(ways)) {
    for (const way of answer.features()) {
      const id = localId(layer.records, way.id)
      if (answer.meta(way.id)?.version === layer.meta(id)?.version) continue
      const nodes = refsOf(layer.get(id)).map((node) => layer.get(node))
      boxes.push(BBox.ofPoints(nodes.filter(isNode)))
    }
  }
  return boxes
}

function unlessTooLarge(error: unknown): void {
  if (!(error instanceof Refusal) || !['area-too-large', 'no-area'].includes(error.code)) throw error
}

async function unsettled(job: Job): Promise<Refusal> {
  const { changeset, actor } = kept((await job.look()).layer.records, 'intent') ?? {}
  const message = `An upload to changeset ${changeset} may still be on its way. Publish again as ${actor}, or once upstream has closed that changeset`
  return new Refusal('publish-unsettled', message, { status: 503, details: { changeset } })
}
