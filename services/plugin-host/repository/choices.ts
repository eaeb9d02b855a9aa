import { mkdir } from 'node:fs/promises'
import { join } from 'node:path'
import { z } from 'zod'
import { Refusal } from '../../../shared/model/refusal.ts'
import { readJson, writeJson } from '../package/json-file.ts'
import { checkSettings } from '../package/manifest.ts'
import { CHOICES } from '../package/package.ts'
import { whileLocked } from './lock.ts'
import type { Installed } from './runtime.ts'

export const changeSchema = z.strictObject({
  enabled: z.boolean().optional(),
  settings: z.record(z.string(), z.unknown()).optional(),
})
/** `changed` is in milliseconds. The later choice wins in a cluster, and any new one restarts the plugin. */
const choiceSchema = changeSchema.extend({ changed: z.number().default(0) })
export const choicesSchema = z.record(z.string(), choiceSchema)
export const fileSchema = z.object({
  format: z.literal(1, 'this Wayloom reads format 1 only').default(1),
  plugins: choicesSchema,
})

export type ChoiceChange = z.infer<typeof changeSchema>
export type Choice = z.infer<typeof choiceSchema>
/** What the operator has said of each plugin. */
export type Choices = ReadonlyMap<string, Choice>

export function isEnabled({ id, source }: Installed, choices: Choices): boolean {
  return choices.get(id)?.enabled ?? source !== 'bundled'
}

export async function readChoices(folder: string): Promise<Map<string, Choice>> {
  return new Map(
    Object.entries((await readJson(fileSchema, join(folder, CHOICES), 'invalid-settings'))?.plugins ?? {}),
  )
}

/** Refuses settings that are wrong, and to enable a plugin that cannot be loaded. */
export function choose(folder: string, plugin: Installed, change: ChoiceChange): Promise<void> {
  return rewrite(folder, (choices) => {
    const before = choices.get(plugin.id)
    const choice = { ...before, ...change, changed: Math.max(Date.now(), (before?.changed ?? 0) + 1) }
    if (change.enabled && plugin.problem)
      throw new Refusal('plugin-unloadable', plugin.problem, { status: 409 })
    if (plugin.manifest && (change.enabled || change.settings))
      checkSettings(plugin.manifest, choice.settings)
    choices.set(plugin.id, choice)
  })
}

/** Those of `theirs` that are later than `ours`, or that `ours` lacks. */
export function laterChoices(theirs: Choices, ours: Choices): Choices {
  return new Map([...theirs].filter(([id, { changed }]) => changed > (ours.get(id)?.changed ?? -1)))
}

/** Takes those of another server's choices that are later than the folder's. */
export async function adopt(folder: string, theirs: Choices): Promise<void> {
  if (laterChoices(theirs, await readChoices(folder)).size === 0) return
  await rewrite(folder, (ours) => {
    for (const [id, choice] of laterChoices(theirs, ours)) ours.set(id, choice)
  })
}

async function rewrite(folder: string, change: (choices: Map<string, Choice>) => void): Promise<void> {
  await mkdir(folder, { recursive: true })
  await whileLocked(folder, async () => {
    const choices = await readChoices(folder)
    change(choices)
    await writeJson(join(folder, CHOICES), { format: 1, plugins: Object.fromEntries(choices) }, 0o600)
  })
}
