import { parseCommands, runEdit, withIds } from '../../shared/edits/index.ts'
import { bare } from '../../shared/formats/edited-map.ts'
import { writeOsm, writeOsmChange } from '../../shared/formats/xml/writer.ts'
import { isNode, isWay, refsOf } from '../../shared/model/feature.ts'
import { EMPTY_GRAPH, Layer } from '../../shared/model/graph.ts'
import { compareIds, isNewId, randomIds, typeOf } from '../../shared/model/id.ts'
import { inUploadOrder } from '../../shared/upstream/dependencies.ts'
import { renumbered } from '../../shared/upstream/layer.ts'

export class ApiError extends Error {
  constructor(status, message) {
    super(message)
    this.status = status
  }
}

const named = (id) => `${typeOf(id).replace(/./, (letter) => letter.toUpperCase())} ${id.slice(1)}`
const round = (degrees) => Math.round(degrees * 1e7) / 1e7
export const stored = (feature) =>
  isNode(feature) ? { ...feature, lat: round(feature.lat), lon: round(feature.lon) } : feature

/** The database of a stand-in for OpenStreetMap, as strict about an upload as the real one. */
export class OsmStore {
  graph = new Layer(EMPTY_GRAPH)
  metas = new Map()
  /** The elements of each upload, oldest first. */
  uploads = []
  clock = Date.parse('2024-01-01T00:00:00Z') / 1000
  #next = { n: 5000, w: 5000, r: 5000 }

  constructor(features = []) {
    for (const feature of features.flat()) {
      this.graph.put(stored({ tags: {}, ...feature }))
      this.metas.set(feature.id, { version: 1, timestamp: this.clock, changeset: 1 })
    }
  }

  features() {
    return [...this.graph.edited.keys()].sort(compareIds).flatMap((id) => this.graph.get(id) ?? [])
  }

  /** All or nothing, and in order. Gives each element's old id, new id and new version. */
  upload(elements, changeset) {
    const trial = new Layer(this.graph)
    const metas = new Map()
    const ids = new Map()
    const results = []
    const written = []
    const timestamp = this.clock + 7200
    for (const { feature: sent, meta, action } of elements) {
      const old = sent.id
      if (meta?.changeset !== changeset)
        throw new ApiError(
          409,
          `Changeset mismatch: Provided ${meta?.changeset} but only ${changeset} is allowed`,
        )
      const current = metas.get(old) ?? this.metas.get(old)
      if (action === 'create') {
        if (!isNewId(old) || ids.has(old))
          throw new ApiError(400, 'Placeholder IDs must be negative and unique')
      } else {
        if (!meta.version) throw new ApiError(400, `Version is required when updating ${named(old)}`)
        if (!current) throw new ApiError(404, `The following ${typeOf(old)} ids are unknown: ${old.slice(1)}`)
        if (action === 'delete' && !trial.get(old))
          throw new ApiError(410, `The ${typeOf(old)} with the id ${old.slice(1)} has already been deleted`)
        if (meta.version !== current.version)
          throw new ApiError(
            409,
            `Version mismatch: Provided ${meta.version}, server had: ${current.version} of ${named(old)}`,
          )
      }
      for (const ref of refsOf(sent))
        if (isNewId(ref) && !ids.has(ref))
          throw new ApiError(400, `Placeholder not found for reference ${ref}`)
      if (action === 'create') ids.set(old, old[0] + this.#next[old[0]]++)
      const feature = stored(renumbered(sent, (id) => ids.get(id) ?? id))
      const { id } = feature
      if (action === 'delete') {
        const [user] = trial.parents(id)
        if (user)
          throw new ApiError(
            412,
            `Precondition failed: ${named(id)} is still used by ${typeOf(user)}s ${user.slice(1)}.`,
          )
        trial.remove(id)
      } else {
        const lacking = refsOf(feature).find((ref) => !trial.get(ref))
        if (lacking)
          throw new ApiError(
            412,
            `Precondition failed: ${named(old)} requires the ${typeOf(lacking)}s with id in ${lacking.slice(1)}, which either do not exist, or are not visible.`,
          )
        if (isWay(feature) && feature.nodes.length === 0)
          throw new ApiError(412, `${named(old)} must have at least one node`)
        trial.put(feature)
      }
      const next = { version: action === 'create' ? 1 : current.version + 1, timestamp, changeset }
      metas.set(id, next)
      results.push({ old, id, action, version: next.version })
      written.push({ feature: action === 'delete' ? bare(id) : feature, meta: next, action })
    }
    for (const [id, feature] of trial.edited) this.graph.set(id, feature)
    for (const [id, meta] of metas) this.metas.set(id, meta)
    this.clock = timestamp
    this.uploads.push({ changeset, timestamp, elements: written })
    return results
  }

  /** Another mapper's edit. Gives the ids that its new objects got, its changes, and its osmChange. */
  edit(...commands) {
    const { changes } = runEdit(this.graph, withIds(parseCommands(commands), randomIds()))
    const changeset = 1_000_000 + this.uploads.length
    const elements = inUploadOrder(changes).map(({ id, before, after }) => ({
      feature: after ?? bare(id),
      meta: { version: this.metas.get(id)?.version, changeset },
      action: !after ? 'delete' : before || this.metas.has(id) ? 'modify' : 'create',
    }))
    const ids = Object.fromEntries(this.upload(elements, changeset).map(({ old, id }) => [old, id]))
    return { ids, changes, diff: this.diff(this.uploads.length - 1) }
  }

  /** The uploads from one index up to another, as an osmChange. */
  diff(from, to = this.uploads.length) {
    return [...writeOsmChange(this.uploads.slice(from, to).flatMap(({ elements }) => elements))].join('')
  }

  /** Deleted objects are written as the API does, with `visible="false"`. */
  xml(ids = this.features().map(({ id }) => id), bounds = []) {
    const elements = [...new Set(ids)].sort(compareIds).map((id) => ({
      feature: this.graph.get(id) ?? bare(id),
      meta: this.metas.get(id),
      action: this.graph.get(id) ? undefined : 'delete',
    }))
    return [...writeOsm(elements, { bounds })].join('').replaceAll('action="delete"', 'visible="false"')
  }

  /** The ids of the `map` call: the nodes in the box, their ways whole, and two levels of relations. */
  inBox(box) {
    const parents = (ids, letter) =>
      ids.flatMap((id) => this.graph.parents(id)).filter((id) => id[0] === letter)
    const inside = this.features()
      .filter((node) => isNode(node) && box.containsPoint(node.lon, node.lat))
      .map(({ id }) => id)
    const ways = parents(inside, 'w')
    const parts = [...inside, ...ways, ...ways.flatMap((id) => this.graph.get(id).nodes)]
    const relations = parents(parts, 'r')
    return { nodes: inside.length, ids: [...parts, ...relations, ...parents(relations, 'r')] }
  }
}
