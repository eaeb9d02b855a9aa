import { z } from 'zod'
import type { Refusal } from '../model/refusal.ts'
import type { User } from './route.ts'

/** Weakest first. */
export const ROLES = ['viewer', 'editor', 'admin'] as const

export const userName = z
  .string()
  .trim()
  .min(1)
  .max(255)
  .regex(/^\P{Cc}*$/u, 'expected no control characters')

export const grant = { role: z.enum(ROLES), workspaces: z.array(z.string().min(1)).max(100) }

/** A user as their token describes them. On a server with no secret there is no token, and no field below. */
export interface Session extends User {
  /** In milliseconds since 1970, as is `issued`. */
  readonly expires?: number
  /** 0 for a token that does not say. */
  readonly issued?: number
  /** The date that another signer gave the token, by a clock that may run fast. 0 for Wayloom's own. */
  readonly dated?: number
  /** Those who handed the token on, first to last. To remove one of them voids it. */
  readonly hosts?: readonly string[]
}

/** What the gateway asks of the list of members. */
export interface Roster {
  /** Throws if the token has been revoked. Otherwise notes that its user was seen. */
  check(session: Required<Session>): void
  /** Calls `end` if the token is revoked while a socket is open. Returns how to stop. */
  watch(session: Session, end: (refusal: Refusal) => void): () => void
  /** Logs an invitation, and gives the time to issue its token at. */
  invite(host: Session, guest: Omit<Required<Session>, 'issued' | 'dated'>): Promise<number>
}

const GUEST_OF = ' (invited by '

export const guestName = (guest: string, host: string): string => `${guest}${GUEST_OF}${host})`

/** Every host that a guest's name may stand for, as names can hold brackets themselves. Older tokens have only this. */
export function hostsInName(name: string): string[] {
  const hosts: string[] = []
  for (let at = name.indexOf(GUEST_OF); at >= 0; at = name.indexOf(GUEST_OF, at + 1)) {
    for (let end = name.length - 1; name[end] === ')'; end--)
      hosts.push(name.slice(at + GUEST_OF.length, end))
  }
  return hosts
}
