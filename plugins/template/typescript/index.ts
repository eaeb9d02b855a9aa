import { definePlugin } from 'wayloom/plugin'

/** As the schema in plugin.json has them. */
interface Settings {
  readonly amenity: string
}

export default definePlugin<Settings>((plugin) => {
  const { amenity } = plugin.settings

  plugin.onEvent({ kind: 'edit' }, (event, workspace) => {
    plugin.log.info(`${event.actor} changed ${event.changes.length} objects in ${workspace.name}`)
  })

  plugin.validator('no-name', ({ tags }) => {
    if (tags.amenity === amenity && !tags.name) return { message: `This ${amenity} has no name` }
  })

  // GET /v1/workspaces/<workspace>/plugins/<id>/count
  plugin.workspaceRoute('GET /count', {}, async ({ languages }, workspace) => {
    const { features } = await workspace.find({ q: `amenity=${amenity} -name=*` })
    const { trn } = plugin.translator(languages)
    return { json: { text: trn('{n} place has no name', '{n} places have no name', features.length) } }
  })
})
