import { randomUUID } from 'node:crypto'
import { mkdir, readFile, rename, rm, writeFile } from 'node:fs/promises'
import { basename, dirname, join } from 'node:path'
import { z } from 'zod'
import { Refusal } from '../../../shared/model/refusal.ts'
import { reason } from '../../log/refusals.ts'
import { textOf } from './text.ts'

const wording: z.core.$ZodErrorMap = (issue) =>
  issue.code === 'invalid_type' && issue.input === undefined && issue.path?.length ? 'is missing' : undefined

/** The value, or a refusal that names `what` and the first few fields at fault. */
export function checked<Value>(schema: z.ZodType<Value>, input: unknown, code: string, what: string): Value {
  const { data, error } = schema.safeParse(input)
  if (!error) return data
  // Parsed again, since to pass a wording would slow every parse that succeeds.
  const problems = (schema.safeParse(input, { error: wording }).error ?? error).issues
    .slice(0, 5)
    .map(({ path, message }) => (path.length > 0 ? `${z.core.toDotPath(path)}: ${message}` : message))
  throw new Refusal(code, `${what}: ${problems.join('; ').slice(0, 1000)}`, { status: 400 })
}

export function parseJson<Value>(
  schema: z.ZodType<Value>,
  bytes: Uint8Array,
  code: string,
  what: string,
): Value {
  let text = ''
  let input: unknown
  try {
    text = textOf(bytes)
    input = JSON.parse(text)
  } catch (error) {
    const why = reason(error)
      .replace(
        /(?: in JSON)? at position (\d+).*/s,
        (_, at) => ` in line ${text.slice(0, at).split('\n').length}`,
      )
      .replace(/\s+/g, ' ')
    throw new Refusal(code, `${what} is not JSON: ${why}`, { status: 400 })
  }
  return checked(schema, input, code, what)
}

/** For the `catch` of a file that need not be there. */
export function ifMissing(error: NodeJS.ErrnoException): undefined {
  if (error.code !== 'ENOENT' && error.code !== 'ENOTDIR') throw error
}

export async function readJson<Value>(
  schema: z.ZodType<Value>,
  path: string,
  code: string,
): Promise<Value | undefined> {
  const bytes = await readFile(path).catch(ifMissing)
  return bytes && parseJson(schema, bytes, code, path)
}

/** A reader finds the old file or the new one, never a part. */
export async function writeJson(path: string, value: unknown, mode = 0o644): Promise<void> {
  const draft = join(dirname(path), `.${basename(path)}-${randomUUID()}`)
  await mkdir(dirname(path), { recursive: true })
  try {
    await writeFile(draft, `${JSON.stringify(value, null, 2)}\n`, { mode, flush: true })
    await rename(draft, path)
  } finally {
    await rm(draft, { force: true })
  }
}
