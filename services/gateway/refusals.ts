import type { Logger } from 'pino'
import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'

const MOST_PROBLEMS = 10

/** A 400 that names where the input is wrong, as in `body.commands[0].lat`. */
export function invalidInput(error: z.core.$ZodError, where: string): Refusal {
  const problems = error.issues.slice(0, MOST_PROBLEMS).map((issue) => ({
    path: z.core.toDotPath([where, ...issue.path]).slice(0, 300),
    message: issue.message.slice(0, 500),
  }))
  const more = error.issues.length > 1 ? ` (and ${error.issues.length - 1} more)` : ''
  const message = `${problems[0].path}: ${problems[0].message}${more}`
  return new Refusal('invalid-request', message, { status: 400, details: { problems } })
}

/** What to tell a client of an error. A fault of ours is logged, and its text is not shown. */
export function refusalOf(error: unknown, logger: Logger, route: string): Refusal {
  if (error instanceof Refusal) return error
  if (error instanceof z.core.$ZodError) return invalidInput(error, 'input')
  logger.error({ err: error, route }, 'could not answer')
  return new Refusal('internal-error', 'The server failed; its log has the cause', { status: 500 })
}

export const notFound = (path: string): Refusal =>
  new Refusal('not-found', `Nothing is served at ${path.slice(0, 200)}`, { status: 404 })

export const unavailable = (state: 'starting' | 'draining'): Refusal =>
  state === 'starting'
    ? new Refusal('starting', 'The server is starting', { status: 503 })
    : new Refusal('shutting-down', 'The server is shutting down', { status: 503 })
