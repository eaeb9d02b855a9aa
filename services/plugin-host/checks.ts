import { z } from 'zod'
import { commandsSchema } from '../../shared/edits/index.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Guard } from '../../shared/protocol/writer.ts'
import { SEVERITIES } from '../../shared/validation/index.ts'
import type { Link } from './chains.ts'
import type { Check } from './issue-source.ts'

const message = z
  .string()
  .min(1)
  .transform((text) => text.slice(0, 1000))
/** `condition && 'reason'` gives false. */
const verdictSchema = z.union(
  [message, z.literal([null, false, undefined])],
  'expected a reason to refuse, or nothing',
)
const problemsSchema = z.array(
  z
    .array(
      z.object({ message, severity: z.enum(SEVERITIES).default('warning'), fix: commandsSchema.optional() }),
    )
    .max(100),
)

let views = 0

/** Asks each guard in turn. One that fails is disabled, and the edit goes on without its word. */
export async function askGuards(
  links: readonly Link[],
  timeoutMs: number,
  proposal: Parameters<Guard>[0],
): Promise<void> {
  const { workspace, graph, ...edit } = proposal
  for (const { plugin, index, name } of links) {
    const { process } = plugin
    const [view, what] = [++views, `The guard ${name}`]
    plugin.views.set(view, graph)
    const asked = process.within(
      timeoutMs,
      what,
      process.channel.call('guard', { index, workspace, view, edit }),
    )
    const why = await plugin
      .answer(verdictSchema, what, asked)
      .catch((error: Error) => (process.ended ? undefined : error.message))
      .finally(() => plugin.views.delete(view))
    if (why) throw new Refusal('guard-refused', why, { details: { plugin: plugin.id, guard: name } })
  }
}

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
