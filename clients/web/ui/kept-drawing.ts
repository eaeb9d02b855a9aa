import { effect } from '@preact/signals'
import { Drawing, type DrawingState } from '../editing/draw.ts'
import { Kept } from '../kept.ts'
import type { Workspace } from './workspace.ts'

/** Takes up the drawing that a reload interrupted, and from then on keeps the one in hand for the next. */
export async function keepDrawing(workspace: Workspace): Promise<void> {
  const { editor, api, map } = workspace
  const kept = new Kept<DrawingState>('tab', `drawing/${JSON.stringify([api.base, map.user])}`)
  const state = kept.read()
  if (state && editor.canEdit) {
    await workspace.fetch(state.stops.flatMap(({ node, segment }) => node ?? segment?.ends ?? []))
    if (!editor.mode.unfinished) editor.enter(Drawing.from(editor, state))
  }
  effect(() => kept.write(editor.mode.unfinished))
}
