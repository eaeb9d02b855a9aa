import type { VNode } from 'preact'
import logoUrl from '../../logo.svg'

/** Strokes on a grid of 20 by 20. */
const ICONS = {
  several: 'M3 3l9 6-4 1.2L6.5 14zM15 12v6M12 15h6',
  point: 'M10 18s-5.5-5-5.5-9.5a5.5 5.5 0 0 1 11 0C15.5 13 10 18 10 18zM10 8v1',
  line: 'M3 14h3v3H3zM14 3h3v3h-3zM6 14l8-8',
  area: 'M4 6l8-3 5 6-3 8-10-2z',
  snap: 'M4 3h4v7a2 2 0 0 0 4 0V3h4v7a6 6 0 0 1-12 0zM4 6.5h4M12 6.5h4',
  paste: 'M7 4H4v14h12V4h-3M7 2h6v4H7z',
  undo: 'M7 4L3 8l4 4M3 8h9a4.5 4.5 0 0 1 0 9H9',
  redo: 'M13 4l4 4-4 4M17 8H8a4.5 4.5 0 0 0 0 9h3',
  plus: 'M10 4v12M4 10h12',
  minus: 'M4 10h12',
  close: 'M5 5l10 10M15 5L5 15',
  trash: 'M3 6h14M8 6V3h4v3M5 6l1 11h8l1-11M8.5 9v5M11.5 9v5',
  up: 'M5 12l5-5 5 5',
  down: 'M5 8l5 5 5-5',
  imagery: 'M10 3l8 4.5-8 4.5-8-4.5zM2 12l8 4.5 8-4.5',
  download: 'M10 3v10M6 9l4 4 4-4M4 17h12',
  upload: 'M10 13V3M6 7l4-4 4 4M4 17h12',
  invite: 'M8 4a3 3 0 1 0 0 6 3 3 0 0 0 0-6zM2 17c0-5.5 12-5.5 12 0M16 6v5M13.5 8.5h5',
  people:
    'M7.5 4a3 3 0 1 0 0 6 3 3 0 0 0 0-6zM2 17c0-5.5 11-5.5 11 0M13 4.2a3 3 0 0 1 0 5.6M15 12.8c2 .7 3 2 3 4.2',
  help: 'M7 7.5a3 3 0 1 1 4.5 2.6C10.5 10.7 10 11.2 10 12.5M10 16v.1',
  bell: 'M4 14h12l-1.5-2.5V8a4.5 4.5 0 0 0-9 0v3.5zM8.5 16.5a1.6 1.6 0 0 0 3 0',
  relation: 'M3 3h5v5H3zM12 12h5v5h-5zM8 5.5h6.5V12',
}

export type IconName = keyof typeof ICONS

export function Icon({ name }: { name: IconName }): VNode {
  return (
    <svg class="icon" viewBox="0 0 20 20" aria-hidden="true">
      <path d={ICONS[name]} />
    </svg>
  )
}

export const Logo = (): VNode => <img class="logo" src={logoUrl} alt="" />
