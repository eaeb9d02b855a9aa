import type { Address } from '../address.ts'

/** A token, or on a server with no secret just a name. */
export interface Identity {
  readonly token?: string
  readonly user: string
}

const KEY = 'wayloom/identity/1'

/** A link's token or name goes before this tab's, and that before the last one used in any tab. */
export function identify(link: Pick<Address, 'token' | 'user'>): Identity {
  const known = read()
  const identity = {
    token: link.token ?? (link.user ? undefined : known?.token),
    user: link.user ?? known?.user ?? `Mapper ${100 + Math.floor(Math.random() * 900)}`,
  }
  try {
    for (const storage of [sessionStorage, localStorage]) storage.setItem(KEY, JSON.stringify(identity))
  } catch {
    // With storage turned off, the link has to be opened again after a reload.
  }
  return identity
}

function read(): Identity | undefined {
  try {
    return JSON.parse(sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY) ?? '')
  } catch {
    return undefined
  }
}
