import { definePlugin, Retry } from 'wayloom/plugin'
import { type Period, Tally } from './tally.ts'

/** A long history is counted in stretches, each well within the time limit. */
const STRETCH_MS = 2000

/** Says whether it got to `seq`, or else to the end of the log. */
async function catchUp(tally: Tally, seq: number): Promise<boolean> {
  const until = performance.now() + STRETCH_MS
  while (tally.seq < seq && (await tally.readOn())) if (performance.now() > until) return false
  return true
}

export default definePlugin<Period>((plugin) => {
  const open = new Map<string, Tally>()

  plugin.onWorkspaceOpened(async (workspace) =>
    open.set(workspace.name, await Tally.load(workspace, plugin.settings)),
  )
  plugin.onWorkspaceClosed(({ name }) => open.delete(name))
  plugin.onCheckpoint(({ name }) => open.get(name)?.save())
  plugin.onEvent({ own: true }, async (event, { name }) => {
    const tally = open.get(name)
    if (!tally) return
    tally.count(event)
    // It is behind only after the period has changed.
    if (tally.seq < event.seq && !(await catchUp(tally, event.seq)))
      throw new Retry('counting again from the start')
  })

  // Another server may be the one that counts, so this adds to what was saved the events since.
  plugin.workspaceRoute('GET /authors', { summary: 'What each author has mapped' }, async (_, workspace) => {
    const tally = await Tally.load(workspace, plugin.settings)
    const before = tally.seq
    const complete = await catchUp(tally, Infinity)
    if (!complete && tally.seq > before) await tally.save()
    return { json: { seq: tally.seq, authors: tally.authors, ...(!complete && { pending: true }) } }
  })
})
