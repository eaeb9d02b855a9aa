import type { Editor } from '../editing/editor.ts'
import type { Pointer } from '../editing/snapping.ts'
import { metresPerPixel, type Point } from '../map/mercator.ts'
import type { MapView } from '../map/view.ts'

export const REACH_PIXELS = { mouse: 9, touch: 18 }

interface Press {
  readonly id: number
  readonly from: Point
  /** Whether it took hold of something. If that drag is called off, the press does nothing more. */
  readonly grabbed: boolean
  moved: boolean
}

export function pointerAt(view: MapView, pixel: Point, event?: MouseEvent & Partial<PointerEvent>): Pointer {
  const at = view.unproject(pixel)
  const { zoom } = view.camera
  const reach =
    REACH_PIXELS[event?.pointerType === 'touch' ? 'touch' : 'mouse'] * metresPerPixel(at.lat, zoom)
  return { at, zoom, reach, shift: event?.shiftKey, alt: event?.altKey }
}

/** Turns a mouse, a pen or a finger into the editor's moves, clicks and drags. `marker` may take a click first. */
export function followPointer(view: MapView, editor: Editor, marker: (pixel: Point) => boolean): void {
  const { element } = view
  let press: Press | undefined
  /** How many of the latest presses were a mouse's, in select mode. A double click needs both of its own to be. */
  let selecting = 0
  const pixelOf = ({ clientX, clientY }: MouseEvent): Point => {
    const { left, top } = element.getBoundingClientRect()
    return [clientX - left, clientY - top]
  }
  const read = (event: MouseEvent): Pointer => {
    editor.pointer.value = pointerAt(view, pixelOf(event), event)
    return editor.pointer.value
  }
  const release = (): void => {
    press = undefined
    view.allowPanning(true)
  }
  const abandon = (): void => {
    editor.cancelDrag()
    release()
  }

  element.addEventListener('pointerdown', (event) => {
    // A second finger means a pinch.
    if (!event.isPrimary || event.button !== 0) return abandon()
    // What is being typed belongs to the present selection, and is saved when its field is left.
    element.querySelector('canvas')?.focus({ preventScroll: true })
    editor.drag = editor.mode.grab?.(read(event))
    press = { id: event.pointerId, from: pixelOf(event), grabbed: editor.drag !== undefined, moved: false }
    selecting = event.pointerType !== 'touch' && editor.mode.name === 'select' ? selecting + 1 : 0
    return view.allowPanning(!press.grabbed)
  })
  addEventListener('pointermove', (event) => {
    if (!press && element.contains(event.target as Node)) editor.mode.move(read(event))
    if (press?.id !== event.pointerId) return
    const [x, y] = pixelOf(event)
    press.moved ||= Math.hypot(x - press.from[0], y - press.from[1]) > (event.pointerType === 'mouse' ? 4 : 9)
    if (press.moved) editor.drag?.move(read(event))
  })
  addEventListener('pointerup', (event) => {
    if (press?.id !== event.pointerId) return
    const { moved, grabbed } = press
    const { drag } = editor
    editor.drag = undefined
    release()
    if (grabbed && !drag) return
    if (moved) drag?.drop(read(event))
    else if (editor.mode.name !== 'select' || !marker(pixelOf(event))) editor.mode.click(read(event))
  })
  addEventListener('pointercancel', abandon)
  addEventListener('keydown', (event) => {
    if (event.key !== 'Escape' || !editor.drag) return
    event.stopImmediatePropagation()
    abandon()
  })
  element.addEventListener('dblclick', (event) => selecting > 1 && editor.mode.doubleClick?.(read(event)))
  element.addEventListener('pointerleave', ({ pointerType }) => {
    if (press || pointerType !== 'mouse') return
    editor.pointer.value = undefined
    editor.show({ sketch: editor.preview.sketch })
  })
}
