import { definePlugin } from 'wayloom/plugin'

export default definePlugin((plugin) => {
  plugin
    .extend('lit-paths')
    .action('unknown', {}, ({ previous }) => ({ count: previous.length, ids: previous }))
  plugin.override('lit-paths').guard('known-values', () => undefined)
})
