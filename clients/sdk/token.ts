import { Refusal } from '../../shared/model/refusal.ts'

export type TokenSource = string | (() => string | Promise<string>)

/** The token that a client sends, and the way to its next one. */
export class Token {
  value: string | undefined
  #fetch: Exclude<TokenSource, string> | undefined
  #renewing: Promise<void> | undefined

  get renewable(): boolean {
    return this.#fetch !== undefined
  }

  get user(): string | undefined {
    return userOf(this.value)
  }

  /** A string takes effect at once. */
  async replace(source: TokenSource | undefined): Promise<void> {
    this.#fetch = typeof source === 'function' ? source : undefined
    this.value = typeof source === 'function' ? checked(await source()) : source
  }

  /** Asks the application for a new token. Calls that overlap share one answer. */
  renew(): Promise<void> {
    this.#renewing ??= this.#next().finally(() => {
      this.#renewing = undefined
    })
    return this.#renewing
  }

  async #next(): Promise<void> {
    const fetch = this.#fetch
    if (!fetch) return
    const token = checked(await fetch())
    if (fetch !== this.#fetch) return
    // Otherwise one person's unsaved edits would be sent under another's name.
    if (this.user !== undefined && (userOf(token) ?? this.user) !== this.user) {
      throw new Refusal('user-changed', `The new token is not for ${this.user}`, { status: 401 })
    }
    this.value = token
  }
}

function checked(token: unknown): string {
  if (typeof token === 'string' && token) return token
  throw new Refusal('invalid-token', 'The token function must give a token, as a string', { status: 401 })
}

function userOf(token = ''): string | undefined {
  try {
    return JSON.parse(atob(token.split('.')[1].replace(/-/g, '+').replace(/_/g, '/'))).sub
  } catch {
    // The server will say what is wrong with the token.
    return undefined
  }
}
