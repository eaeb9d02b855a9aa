import type { Manifest } from './manifest.ts'
import { compareVersions } from './version.ts'

type Ordered = Pick<Manifest, 'id' | 'version' | 'requires' | 'stage' | 'early'>

/**
 * Each plugin after those it requires, and otherwise early ones first, then by stage. `problems` says why one
 * can never load. It is in `order` all the same.
 */
export function loadOrder(manifests: readonly Ordered[]): { order: string[]; problems: Map<string, string> } {
  const sorted = manifests.toSorted(
    (a, b) => +b.early - +a.early || a.stage - b.stage || (a.id < b.id ? -1 : 1),
  )
  const order = new Set<string>()
  const problems = new Map<string, string>()
  const visit = ({ id, requires }: Ordered, path: readonly string[]): void => {
    if (order.has(id)) return
    if (path.includes(id)) {
      const cycle = [...path.slice(path.indexOf(id)), id]
      for (const member of cycle) problems.set(member, cycleOf(cycle))
      return
    }
    for (const other of sorted) if (Object.hasOwn(requires, other.id)) visit(other, [...path, id])
    for (const [required, least] of Object.entries(requires)) {
      const found = sorted.find((other) => other.id === required)
      if (!found) problems.set(id, `${id} requires ${required}, which is missing`)
      else if (compareVersions(found.version, least) < 0)
        problems.set(id, `${id} requires ${required} ${least} or later, and ${found.version} is installed`)
    }
    order.add(id)
  }
  for (const manifest of sorted) visit(manifest, [])
  return { order: [...order], problems }
}

export const cycleOf = (ids: readonly string[]): string => `The requirements form a cycle: ${ids.join(' → ')}`
