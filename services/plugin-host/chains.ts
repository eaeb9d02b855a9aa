import type { z } from 'zod'
import { keyOf } from './declarations.ts'
import type { Instance } from './instance.ts'
import { compileSchema } from './package/manifest.ts'
import type { Contribution } from './protocol.ts'

/** One contribution of a running plugin. */
export interface Link extends Contribution {
  readonly plugin: Instance
  readonly index: number
  readonly schema: z.ZodType
}

/** The contribution in force under one name, and after it those that extend it. */
export type Chain = readonly Link[]

/** Always worked out afresh from the plugins that run, in load order, so one that stops leaves nothing behind. */
export function chainsOf(plugins: readonly Instance[]): Map<string, Chain> {
  const chains = new Map<string, Chain>()
  for (const plugin of plugins) {
    for (const [index, contribution] of plugin.declarations.contributions.entries()) {
      const key = keyOf(contribution)
      const before = chains.get(key)
      const link = { ...contribution, plugin, index, schema: compileSchema(contribution.input, key) }
      if (contribution.mode === 'add') chains.set(key, [link])
      else if (before) chains.set(key, contribution.mode === 'extend' ? [...before, link] : [link])
    }
  }
  return chains
}
