import { existsSync } from 'node:fs'
import { authorize } from '../../gateway/access.ts'
import { createPluginHost } from '../../plugin-host/index.ts'
import { runtimeOf } from '../../plugin-host/repository/runtime.ts'
import { acceptedLanguages } from '../../presets/accept-language.ts'
import type { Service } from '../../runtime/service.ts'
import { featurePage } from '../../spatial/features.ts'
import { filterOf } from '../../spatial/scope.ts'
import type { Parts } from '../parts.ts'
import { VERSION } from '../version.ts'

export async function start(parts: Parts): Promise<Service> {
  const { context, config, maps, catalogues, presences, sequencers, pluginIssues, owner } = parts
  if (config.plugins && !existsSync(config.plugins))
    context.logger.warn({ folder: config.plugins }, 'the plugin folder does not exist')
  return createPluginHost({
    context,
    maps,
    catalogues,
    presences,
    sequencers,
    authorize,
    acceptedLanguages,
    issues: pluginIssues,
    choices: parts.pluginChoices,
    ownership: {
      guardsAreUp: (up) => owner?.stand(up ? 'guarded' : 'guard-down'),
      resign: async () => owner?.resign(),
    },
    serverVersion: VERSION,
    folder: runtimeOf(config.data, config.plugins),
    data: config.data,
    limits: { timeoutMs: config.pluginTimeoutMs, memoryMb: config.pluginMemoryMb },
    async find(map, search) {
      const filter = await filterOf(map, catalogues, search.q, new AbortController().signal)
      return Buffer.concat(await featurePage(map.projection, { ...search, sort: 'id' }, filter)).toString()
    },
  })
}
