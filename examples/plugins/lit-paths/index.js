import { definePlugin } from 'wayloom/plugin'

export default definePlugin((plugin) => {
  plugin.onEvent({ tags: { highway: 'path' } }, async ({ changes, time }, workspace) => {
    for (const { id, before, after } of changes) {
      if (after?.tags.highway !== 'path' || !after.tags.lit || after.tags.lit === before?.tags.lit) continue
      await workspace.edit([{ op: 'setTags', id, tags: { 'check_date:lit': time.slice(0, 10) } }])
    }
  })

  plugin.guard('known-values', ({ changes }) => {
    const wrong = changes.find(
      ({ before, after }) => after?.tags.lit === 'maybe' && before?.tags.lit !== 'maybe',
    )
    if (wrong) return `Go and see whether ${wrong.id} is lit`
  })

  plugin.action('unknown', { summary: 'List the paths to survey' }, async (_, workspace) => {
    const { features } = await workspace.find({ q: 'highway=path -lit=*' })
    return features.map(({ id }) => id)
  })
})
