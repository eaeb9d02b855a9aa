import { reverseTags } from '../../shared/edits/index.ts'
import { hasQuantity } from '../../shared/edits/quantities.ts'
import { isNode, refsOf, sameShape } from '../../shared/model/feature.ts'
import { diffTags } from '../../shared/model/tags.ts'

/**
 * Whether an edit shows in the map just after its event. `local` is what it changed on its author's screen.
 * This knows nothing of how edits are merged: it looks for the edit's mark on the object, or on any object
 * that the log's links lead to. Gives what it could not find.
 */
export function missing({ commands, local }, event, graph, kin) {
  const heirs = (id) => [...kin(id)].map((other) => graph.get(other)).filter(Boolean)
  const changed = (id) => event.changes.some((change) => kin(id).has(change.id))
  const holds = (parent, child) =>
    heirs(parent).some((heir) => refsOf(heir).some((ref) => kin(child).has(ref)))
  // An area that was split may live on as a multipolygon.
  const surfaces = (id) =>
    heirs(id)
      .flatMap((heir) => graph.parents(heir.id).map((parent) => graph.get(parent)))
      .filter(({ tags }) => tags.type === 'multipolygon')
  // A piece of a way has only its share of a count.
  const has = ({ tags }, key, value) =>
    (tags[key] ?? null) === value || (value && event.merged && hasQuantity(tags, key))
  const moved = () =>
    local.every(
      ({ id, before, after }) =>
        !before || !isNode(after) || heirs(id).some((node) => sameShape(node, after)),
    )
  const tagged = (id, tags) =>
    [...heirs(id), ...surfaces(id)].some((heir) =>
      [tags, reverseTags(tags)].some((wanted) =>
        Object.entries(wanted).every(([key, value]) => has(heir, key, value)),
      ),
    )
  const lists = (relation, ref) =>
    [ref, ...surfaces(ref).map(({ id }) => id)].some((id) => holds(relation, id))
  const endsAt = (way, node) =>
    heirs(way).some(({ nodes }) => [nodes[0], nodes.at(-1)].some((end) => kin(node).has(end)))
  const shows = {
    createNode: ({ id }) => isNode(graph.get(id)),
    createWay: ({ id, nodes }) => nodes.every((node) => holds(id, node)),
    createRelation: ({ id, members }) => members.every(({ ref }) => lists(id, ref)),
    setTags: ({ id, tags }) => tagged(id, tags),
    applyPreset: ({ id }) =>
      local.every(({ before, after }) => tagged(id, diffTags(before.tags, after.tags))),
    moveNode: ({ id, lat, lon }) => heirs(id).some((node) => node.lat === lat && node.lon === lon),
    transform: moved,
    squareCorners: moved,
    straighten: moved,
    // Where two people made the circle, the first one's new nodes stand.
    makeCircle: ({ way, newIds }) => moved() && newIds.every((id) => !graph.get(id) || holds(way, id)),
    insertNode: ({ way, node }) => holds(way, node),
    extendWay: ({ way, nodes }) => nodes.every((node) => holds(way, node)),
    removeNode: ({ way, node }) =>
      changed(way) || !refsOf(graph.get(way)).includes(node) || kin(way).size > 1,
    addMember: ({ relation, ref }) => lists(relation, ref),
    removeMember: ({ relation, ref }) =>
      commands.length > 1 ||
      changed(relation) ||
      !refsOf(graph.get(relation)).includes(ref) ||
      kin(ref).size > 1,
    delete: ({ id }) => !graph.get(id),
    splitWay: ({ way, at }) => [at].flat().every((node) => endsAt(way, node)),
    combineWays: ({ ways }) => {
      const [first, second] = ways.map((id) => local.find((change) => change.id === id).before.nodes)
      const through = ({ nodes }, node) =>
        (nodes[0] === nodes.at(-1) ? nodes : nodes.slice(1, -1)).some((id) => kin(node).has(id))
      const junctions = first.filter((node) => second.includes(node))
      const touching = heirs(ways[0]).filter(({ nodes }) =>
        junctions.some((node) => nodes.some((id) => kin(node).has(id))),
      )
      // If they were one way already, the junction may since have become its end, or been removed.
      return touching.length <= 1 || touching.some((way) => junctions.some((node) => through(way, node)))
    },
    // If it changed nothing, someone else had reversed it already.
    reverseWay: () => event.changes.length > 0 || event.merged,
    mergeNodes: ({ nodes }) => !nodes.every((id) => graph.get(id)),
    disconnect: ({ newId, node, ways }) =>
      graph.get(newId) || !refsOf(graph.get(ways[0])).includes(node) || event.merged,
  }
  // An edit that changed nothing for its author has no mark to look for.
  if (local.length === 0) return []
  return commands.filter((command) => !shows[command.op](command))
}

/** Groups the objects that splits, combines, merges and disconnections have tied together. */
export function kinship() {
  const groups = new Map()
  const kin = (id) => groups.get(id) ?? new Set([id])
  kin.tie = ({ from, to }) => {
    const [large, small] = [kin(from), kin(to)].sort((a, b) => b.size - a.size)
    if (large === small) return
    for (const id of small) large.add(id)
    for (const id of [from, to, ...small]) groups.set(id, large)
  }
  return kin
}
