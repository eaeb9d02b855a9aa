import { type Bounds, definePlugin } from 'wayloom/plugin'
import { boxesOver, type Ring, ringsOfBox, touches } from './outline.ts'
import { shapesOf } from './shapes.ts'

interface Area {
  readonly name: string
  readonly bbox?: Bounds
  readonly polygon?: Ring
  readonly workspaces?: readonly string[]
  /** Who may edit there all the same. */
  readonly allow?: readonly string[]
}

function ringsOf({ name, bbox, polygon }: Area): Ring[] {
  if (polygon && !bbox) return [polygon]
  if (bbox && !polygon && bbox[1] <= bbox[3]) return ringsOfBox(bbox)
  throw new Error(`The area ${name} needs either a polygon, or a bbox of west, south, east, north`)
}

export default definePlugin<{ areas: readonly Area[] }>((plugin) => {
  const areas = plugin.settings.areas.map((area) => ({ ...area, rings: ringsOf(area) }))
  const areasIn = (workspace: string): typeof areas =>
    areas.filter(({ workspaces }) => workspaces?.includes(workspace) ?? true)

  const filters = areas.flatMap(({ rings, workspaces, allow }) =>
    rings.flatMap(boxesOver).map((bbox) => ({ bbox, workspaces, exceptActors: allow })),
  )

  plugin.guard('closed-area', filters, async ({ actor, changes }, map) => {
    const closed = areasIn(map.name).filter(({ allow }) => !allow?.includes(actor))
    if (closed.length === 0) return undefined
    for (const { id, line } of await shapesOf(changes, map)) {
      const area = closed.find(({ rings }) => rings.some((ring) => touches(ring, line)))
      if (area) return `${id} is in the protected area ${area.name}`
    }
    return undefined
  })

  plugin.workspaceRoute('GET /areas', { summary: 'The protected areas' }, (_, workspace) => ({
    json: { areas: areasIn(workspace.name).map(({ name, bbox, polygon }) => ({ name, bbox, polygon })) },
  }))
})
