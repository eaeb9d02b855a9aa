import type { VNode } from 'preact'
import { useLayoutEffect, useRef, useState } from 'preact/hooks'
import { distance } from '../../../shared/geometry/distance.ts'
import { isNode } from '../../../shared/model/feature.ts'
import type { Severity } from '../../../shared/validation/issue.ts'
import type { Id } from '../../sdk/index.ts'
import { midpointsOf, segmentsOf, VERTEX_ZOOM, verticesOf } from '../editing/snapping.ts'
import { between, metresPerPixel } from '../map/mercator.ts'
import { Pen } from '../map/pen.ts'
import { outlineOf, waysOf } from '../map/shapes.ts'
import { pacedEffect } from '../pacing.ts'
import { useWorkspace } from './context.ts'
import { REACH_PIXELS } from './pointer.ts'
import { drawTeamMarks } from './team/marks.ts'
import type { Workspace } from './workspace.ts'

const OWN = '#1d6ae5'
const PHOTO = '#0f8b8d'
const SEVERITY: Record<Severity, string> = { error: '#cf3333', warning: '#d98600', info: '#6b7a90' }

/**
 * What changes with every move of a pointer: selections, sketches, cursors and markers. It has a canvas
 * of its own, so that none of that makes MapLibre draw the map again.
 */
export function Overlay(): VNode {
  const workspace = useWorkspace()
  const canvas = useRef<HTMLCanvasElement>(null)
  useLayoutEffect(() => {
    const redraw = pacedEffect(requestAnimationFrame, () =>
      draw(canvas.current as HTMLCanvasElement, workspace),
    )
    // A move of the camera redraws at once, or the marks would trail a frame behind the map.
    workspace.view.on('move', redraw)
  }, [])
  return (
    <div class="overlay" aria-hidden="true">
      <canvas ref={canvas} />
      <Cursors />
    </div>
  )
}

function draw(canvas: HTMLCanvasElement, workspace: Workspace): void {
  const { view } = workspace
  workspace.followMap()
  const [width, height] = view.size.map((side) => Math.round(side * devicePixelRatio))
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height })
  const context = canvas.getContext('2d') as CanvasRenderingContext2D
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0)
  context.clearRect(0, 0, ...view.size)
  const pen = new Pen(context, (place) => view.project(place))
  for (const layer of [drawColleagues, drawOwn, drawMarkers, drawTeamMarks]) layer(pen, workspace)
}

function highlight(pen: Pen, { editor }: Workspace, id: Id, colour: string, firm: boolean): void {
  const outline = editor.shapes.get(id) ?? outlineOf(editor.map, id)
  if (outline) pen.highlight(outline, colour, firm)
}

function drawColleagues(pen: Pen, workspace: Workspace): void {
  for (const { colour, selection = [], sketch } of workspace.colleagues.value) {
    for (const id of selection) highlight(pen, workspace, id, colour, true)
    if (sketch) pen.sketch(sketch, colour)
  }
}

function drawOwn(pen: Pen, workspace: Workspace): void {
  const { map, selection, preview, mode } = workspace.editor
  const { hover, sketch, target } = preview
  const { zoom, lat } = workspace.view.camera
  for (const id of [hover, target?.node, target?.way]) if (id) highlight(pen, workspace, id, OWN, false)
  for (const id of selection) highlight(pen, workspace, id, OWN, true)
  if (zoom >= VERTEX_ZOOM) {
    const reach = REACH_PIXELS.mouse * metresPerPixel(lat, zoom)
    const ways = selection.filter((id) => id[0] === 'w')
    for (const [from, to] of ways.flatMap((way) => segmentsOf(map, way))) {
      if (distance(from, to) > 9 * reach) pen.arrow(between(from, to, 0.75), to, OWN)
    }
    if (mode.name === 'select' && workspace.editor.canEdit) {
      for (const { at } of midpointsOf(map, ways, zoom)) pen.dot(at, 3, '#8fb6f5', '#ffffff')
    }
    for (const id of verticesOf(map, target?.way ? [...selection, target.way] : selection)) {
      const node = map.get(id)
      const fill = selection.includes(id) ? OWN : waysOf(map, id).length > 1 ? '#b9c6da' : '#ffffff'
      if (isNode(node)) pen.dot(node, 4, fill, OWN)
    }
  }
  if (sketch) pen.sketch(sketch, OWN)
}

function drawMarkers(pen: Pen, workspace: Workspace): void {
  const { loader, panoramas } = workspace
  const looking = workspace.looking.value
  for (const place of loader.tooFarOut ? loader.places.value : []) {
    pen.dot(place, 3, '#4a4f59')
    pen.name(place, place.tags.name, '#4a4f59')
  }
  for (const { place, severity } of workspace.markedIssues) if (place) pen.pin(place, SEVERITY[severity], '!')
  for (const { id, lat, lon, heading, status } of panoramas.items.values()) {
    if (lat === null || lon === null || status === 'failed') continue
    const open = looking?.panorama.id === id
    if (heading !== null) pen.wedge({ lat, lon }, heading + (open ? looking.yaw : 0), PHOTO)
    pen.dot({ lat, lon }, open ? 9 : 7, status === 'ready' ? PHOTO : '#9aa3af', '#ffffff')
    pen.dot({ lat, lon }, 2.5, '#ffffff')
  }
}

function Cursors(): VNode {
  const { colleagues, view } = useWorkspace()
  const [box, setBox] = useState(view.box)
  useLayoutEffect(() => view.on('move', () => setBox(view.box)), [])
  const cursors = colleagues.value.map(({ client, user, colour, cursor }) => {
    if (!cursor || !box.containsPoint(cursor.lon, cursor.lat)) return null
    const [x, y] = view.project(cursor)
    return (
      <div key={client} class="cursor" style={{ '--colour': colour, transform: `translate(${x}px, ${y}px)` }}>
        <bdi>{user}</bdi>
      </div>
    )
  })
  return <div>{cursors}</div>
}
