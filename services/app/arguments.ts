import { type ParseArgsConfig, parseArgs } from 'node:util'
import type { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'

type Options = NonNullable<ParseArgsConfig['options']>
type Parsed<O extends Options> = ReturnType<typeof parseArgs<{ options: O; allowPositionals: true }>>

/** A command line that cannot be followed. It is printed with the command's usage, and the exit code is 2. */
export const badUsage = (message: string): Refusal => new Refusal('bad-usage', message, { status: 400 })

/** A command's flags, and up to `most` other arguments. */
export function parseArguments<const O extends Options>(args: string[], options: O, most: number): Parsed<O> {
  // `parseArgs` takes a value with a minus for a flag, and half the world's boxes start with one.
  const joined = args.flatMap((arg, i) => {
    if (args[i - 1] === '--bbox') return []
    return arg === '--bbox' && i + 1 < args.length ? `${arg}=${args[i + 1]}` : arg
  })
  const parsed = parseArgs({ args: joined, options, allowPositionals: true })
  if (parsed.positionals.length > most) throw badUsage(`Unexpected argument ${parsed.positionals[most]}`)
  return parsed
}

/** Checks flags against a schema whose fields are named after them. The first fault is told as bad usage. */
export function checkFlags<Value>(schema: z.ZodType<Value>, flags: unknown): Value {
  const { data, error } = schema.safeParse(flags)
  if (error) throw badUsage(`--${String(error.issues[0].path[0])}: ${error.issues[0].message}`)
  return data
}

export function checkSeen(seen: string | undefined): void {
  if (seen !== undefined && !/^\d+$/.test(seen)) throw badUsage('--seen is a seq, such as 0')
}
