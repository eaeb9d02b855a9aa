import type { Element } from '../../shared/formats/element.ts'
import type { Change } from '../../shared/model/change.ts'
import { type Feature, isNode, refsOf } from '../../shared/model/feature.ts'
import { type Id, type IdSource, isNewId, typeOf } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { MapState } from '../runtime/map-state.ts'
import { type Aliases, renamed } from './aliases.ts'
import { withLacking } from './cut-ways.ts'
import { badRequest, gone, missingReferences, unknownPlaceholder, versionMismatch } from './errors.ts'
import type { Ledger } from './ledger.ts'

/** What an upload wants for one object: from what the editor had to what it sent, under Wayloom's ids. */
export interface Intent extends Change {
  /** The id in the upload: a public one, or a placeholder. */
  readonly named: Id
  /** The version that the editor had. None for a new object. */
  readonly version?: number
  readonly ifUnused?: boolean
}

/** One intent for each object, in the order in which the upload first names them. */
export async function intentsOf(
  elements: readonly Element[],
  ledger: Ledger,
  { graph }: MapState,
  newId: IdSource,
): Promise<Intent[]> {
  const { aliases, versions } = ledger
  const placeholders = placeholdersOf(elements, newId)
  const archive = ledger.archive()
  const intents = new Map<Id, Intent>()
  const steps = new Map<Id, number>()

  const start = async ({ feature: { id: named }, meta, action, ifUnused }: Element): Promise<Intent> => {
    const created = placeholders.get(named)
    if (created && action === 'create') return { id: created, named, before: null, after: null }
    const id = ledger.find(named)
    const version = meta?.version
    if (version === undefined)
      throw badRequest(`Version is required when updating ${typeOf(id)} ${named.slice(1)}`)
    if (action === 'delete' && !ifUnused && !graph.get(id)) throw gone(named)
    const latest = versions.latest(id)
    if (!versions.has(id, version)) throw versionMismatch(named, version, latest)
    const before = version === latest ? (graph.get(id) ?? null) : await archive(id, version)
    return { id, named, version, before, after: before }
  }

  const translate = (feature: Feature): Feature =>
    renamed(feature, (ref) => {
      const id = placeholders.get(ref) ?? aliases.resolve(ref)
      if (id) return id
      throw isNewId(ref) ? unknownPlaceholder(feature.id, ref) : missingReferences(feature.id, [ref])
    })

  for (const element of elements) {
    const { feature, meta, action, ifUnused } = element
    const earlier = intents.get(feature.id)
    const step = steps.get(feature.id) ?? 0
    if (earlier) {
      // The API applies an upload in order, so each mention builds on the version that the last one made.
      const expected = (earlier.version ?? 0) + step
      if (!earlier.after && action === 'delete') {
        if (ifUnused) continue
        throw gone(feature.id)
      }
      if (meta?.version !== expected) throw versionMismatch(feature.id, meta?.version ?? 0, expected)
    }
    const intent = earlier ?? (await start(element))
    const after = action === 'delete' ? null : unrounded(checked(element, translate), intent.before)
    intents.set(feature.id, { ...intent, after, ifUnused })
    steps.set(feature.id, step + 1)
  }
  return withLacking(graph, [...intents.values()])
}

function placeholdersOf(elements: readonly Element[], newId: IdSource): Map<Id, Id> {
  const placeholders = new Map<Id, Id>()
  const named = new Set<Id>()
  for (const { feature, action } of elements) {
    if (action === 'create') {
      if (named.has(feature.id)) throw badRequest('Placeholder IDs must be unique for created elements.')
      placeholders.set(feature.id, newId(typeOf(feature.id)))
    }
    named.add(feature.id)
  }
  return placeholders
}

function checked({ feature }: Element, translate: (feature: Feature) => Feature): Feature {
  if (isNode(feature) && Number.isNaN(feature.lat))
    throw badRequest(`Node ${feature.id.slice(1)} is not visible, and is not in a <delete> block`)
  return translate(feature)
}

/** An editor that rounds a finer position to OSM's 7 decimals, or JOSM's 11, has not moved the node. */
function unrounded(after: Feature, before: Feature | null): Feature {
  if (!isNode(after) || !isNode(before)) return after
  const same = (sent: number, had: number): boolean =>
    [7, 11].some(
      (digits) => Number(sent.toFixed(digits)) === sent && Math.abs(sent - had) < 0.51 / 10 ** digits,
    )
  return same(after.lat, before.lat) && same(after.lon, before.lon)
    ? { ...after, lat: before.lat, lon: before.lon }
    : after
}

/** The references that an intent brings in. */
export function gainedRefs({ before, after }: Change): Id[] {
  const had = new Set(refsOf(before))
  return [...new Set(refsOf(after))].filter((ref) => !had.has(ref))
}

/** A limit or a guard names objects by Wayloom's ids, some of which the editor has never seen. */
export function inEditorsIds(
  { code, message, status, details }: Refusal,
  intents: Iterable<Intent>,
  aliases: Aliases,
): Refusal {
  const names = new Map([...intents].map(({ id, named }) => [id, named]))
  const text = message.replace(/\b[nwr]-?\d+\b/g, (id) => names.get(id as Id) ?? aliases.publicId(id as Id))
  return new Refusal(code, text, { status, details })
}
