import { Kept } from '../kept.ts'

/** A token, or on a server with no secret just a name. */
export interface Identity {
  readonly token?: string
  readonly user: string
}

/** Who this tab is, and who a new tab will be. */
export const tabIdentity = new Kept<Identity>('tab', 'identity')
export const browserIdentity = new Kept<Identity>('browser', 'identity')

/** Matches a JWT. The signature has 43 characters, which tells where the token ends. */
const TOKEN = /eyJ[\w-]+\.[\w-]+\.[\w-]{43}/

/** The token in text as it comes from a chat or a terminal: wrapped, quoted, or with marks in it. */
export function tokenIn(text: string): string {
  const bare = text.replace(/[^\w.-]/g, '')
  // Anything else is left for the server to refuse, in characters that a header can hold.
  return TOKEN.exec(bare)?.[0] ?? (bare.slice(0, 4096) || 'unreadable')
}

/** What a token says of itself. Only the server can tell whether that is true. */
export function claimsOf(token = ''): { sub?: string; role?: string; exp?: number } {
  try {
    const bytes = atob(token.split('.')[1].replaceAll('-', '+').replaceAll('_', '/'))
    return { ...JSON.parse(new TextDecoder().decode(Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)))) }
  } catch {
    return {}
  }
}
