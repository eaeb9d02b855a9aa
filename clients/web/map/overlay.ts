import { distance } from '../../../shared/geometry/distance.ts'
import { isNode } from '../../../shared/model/feature.ts'
import type { Severity } from '../../../shared/validation/issue.ts'
import type { Id } from '../../sdk/index.ts'
import { midpointsOf, segmentsOf, VERTEX_ZOOM, verticesOf } from '../editing/snapping.ts'
import { h } from '../ui/dom.ts'
import type { Workspace } from '../workspace.ts'
import { between, metresPerPixel } from './mercator.ts'
import { Pen } from './pen.ts'
import { REACH_PIXELS } from './pointer.ts'
import { outlineOf, waysOf } from './shapes.ts'

const OWN = '#1d6ae5'
const PHOTO = '#0f8b8d'
const SEVERITY: Record<Severity, string> = { error: '#cf3333', warning: '#d98600', info: '#6b7a90' }

/**
 * What changes with every move of a pointer: selections, sketches, cursors and markers. It has a canvas
 * of its own, so that none of that makes MapLibre draw the map again.
 */
export function overlay(workspace: Workspace): HTMLElement {
  const { editor, view, map, loader, issues, panoramas } = workspace
  const canvas = h('canvas')
  const cursors = h('div')
  let frame: number | undefined
  const draw = (): void => {
    if (frame !== undefined) cancelAnimationFrame(frame)
    frame = undefined
    const [width, height] = view.size.map((side) => Math.round(side * devicePixelRatio))
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height })
    const context = canvas.getContext('2d') as CanvasRenderingContext2D
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0)
    context.clearRect(0, 0, ...view.size)
    const pen = new Pen(context, (place) => view.project(place))
    for (const layer of [drawColleagues, drawOwn, drawMarkers]) layer(pen, workspace)
    cursors.replaceChildren(...cursorsOf(workspace))
  }
  const soon = (): void => {
    frame ??= requestAnimationFrame(draw)
  }
  // At once, or the marks would trail a frame behind the map.
  view.moved.on(draw)
  const causes = [
    editor.changed,
    editor.sketched,
    loader.changed,
    issues.changed,
    panoramas.changed,
    workspace.marked,
  ]
  for (const cause of causes) cause.on(soon)
  map.on('change', soon)
  return h('div', { class: 'overlay', 'aria-hidden': 'true' }, canvas, cursors)
}

function highlight(pen: Pen, { editor }: Workspace, id: Id, colour: string, firm: boolean): void {
  const outline = editor.shapes.get(id) ?? outlineOf(editor.map, id)
  if (outline) pen.highlight(outline, colour, firm)
}

function drawColleagues(pen: Pen, workspace: Workspace): void {
  for (const { colour, selection = [], sketch } of workspace.colleagues) {
    for (const id of selection) highlight(pen, workspace, id, colour, true)
    if (sketch) pen.sketch(sketch, colour)
  }
}

function drawOwn(pen: Pen, workspace: Workspace): void {
  const { map, selection, hover, sketch, target, mode } = workspace.editor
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
      for (const { at } of midpointsOf(map, ways, reach)) pen.dot(at, 3, '#8fb6f5', '#ffffff')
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
  const { loader, panoramas, looking } = workspace
  for (const place of loader.tooFarOut ? loader.places : []) {
    pen.dot(place, 3, '#4a4f59')
    pen.name(place, place.tags.name, '#4a4f59')
  }
  for (const { place, severity } of workspace.markedIssues) if (place) pen.pin(place, SEVERITY[severity], '!')
  for (const { id, lat, lon, heading, status } of panoramas.items.values()) {
    if (lat === null || lon === null || status === 'failed') continue
    const open = looking?.id === id
    if (heading !== null) pen.wedge({ lat, lon }, heading + (open ? looking.yaw : 0), PHOTO)
    pen.dot({ lat, lon }, open ? 9 : 7, status === 'ready' ? PHOTO : '#9aa3af', '#ffffff')
    pen.dot({ lat, lon }, 2.5, '#ffffff')
  }
}

function cursorsOf({ colleagues, view }: Workspace): HTMLElement[] {
  const { box } = view
  return colleagues.flatMap(({ user, colour, cursor }) => {
    if (!cursor || !box.containsPoint(cursor.lon, cursor.lat)) return []
    const element = h('div', { class: 'cursor' }, h('bdi', {}, user))
    const [x, y] = view.project(cursor)
    element.style.setProperty('--colour', colour)
    element.style.transform = `translate(${x}px, ${y}px)`
    return element
  })
}
