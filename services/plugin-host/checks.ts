import { z } from 'zod'
import { commandsSchema } from '../../shared/edits/index.ts'
import { SEVERITIES } from '../../shared/validation/index.ts'
import type { Link } from './chains.ts'
import type { Check } from './issue-source.ts'

export const messageSchema = z
  .string()
  .min(1)
  .transform((text) => text.slice(0, 1000))
const problemsSchema = z.array(
  z
    .array(
      z.object({
        message: messageSchema,
        severity: z.enum(SEVERITIES).default('warning'),
        fix: z.optional(commandsSchema),
      }),
    )
    .max(100),
)

export function checkOf({ plugin, index, owner, name }: Link): Check {
  return async (workspace, features) => {
    const asked = plugin.process.channel.call('validate', { index, workspace, features })
    const found = await plugin
      .answer(problemsSchema, `The validator ${name}`, asked)
      .catch((err: unknown) => {
        if (!plugin.process.ended) plugin.logger.warn({ err, workspace }, 'a validator gave no answer')
        return []
      })
    return features.flatMap(({ id }, i) =>
      (found[i] ?? []).map((problem) => ({ ...problem, code: `${owner}:${name}`, features: [id] })),
    )
  }
}
