export interface RefusalJson {
  readonly code: string
  readonly message: string
  readonly details?: Readonly<Record<string, unknown>>
}

/** A named "no" that is safe to show to the user. Any other error is a fault of ours. */
export class Refusal extends Error {
  override readonly name = 'Refusal'
  /** In kebab-case. Programs match on it, so it never changes. */
  readonly code: string
  readonly details: RefusalJson['details']
  /** The HTTP status. From 500 up, and at 429, the same request may succeed later. */
  readonly status: number

  constructor(
    code: string,
    message: string,
    more: { details?: RefusalJson['details']; status?: number } = {},
  ) {
    super(message)
    this.code = code
    this.details = more.details
    this.status = more.status ?? 422
  }

  get temporary(): boolean {
    return this.status >= 500 || this.status === 429
  }

  toJSON(): RefusalJson {
    return { code: this.code, message: this.message, ...(this.details && { details: this.details }) }
  }
}
