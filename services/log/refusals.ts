import { Refusal } from '../../shared/model/refusal.ts'

/** The refusals of `Log`, worded once for every store. */

export function notFound(name: string): Refusal {
  return new Refusal('workspace-not-found', `There is no workspace ${name}`, { status: 404 })
}

export function exists(name: string): Refusal {
  return new Refusal('workspace-exists', `Workspace ${name} exists already`, { status: 409 })
}

export function damaged(name: string, why: string): Refusal {
  return new Refusal('workspace-damaged', `Workspace ${name} cannot be read: ${why}`, { status: 500 })
}

export function newerFormat(name: string, found: number, known: number): Refusal {
  return damaged(
    name,
    `it is stored in format ${found}, and this Wayloom reads up to ${known}. Upgrade Wayloom`,
  )
}

export function conflict(name: string, seq: number): Refusal {
  const message = `Event ${seq} does not follow the last event of workspace ${name}`
  return new Refusal('log-conflict', message, { status: 503 })
}

export function unavailable(why: string): Refusal {
  return new Refusal('storage-unavailable', `Storage is unavailable: ${why}`, { status: 503 })
}

export function full(why: string): Refusal {
  return new Refusal('storage-full', `Nothing more can be saved: ${why}`, { status: 507 })
}

export function reason(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
