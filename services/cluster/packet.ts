import { Refusal, type RefusalJson } from '../../shared/model/refusal.ts'

/** JSON, a line feed and then bytes. JSON holds no raw line feed, so the first one ends it. */
export function pack(head: unknown, bytes: Uint8Array = new Uint8Array()): Uint8Array {
  return Buffer.concat([Buffer.from(`${JSON.stringify(head)}\n`), bytes])
}

export function unpack<Head>(packet: Uint8Array): [Head, Uint8Array] {
  const end = packet.indexOf(10)
  return [JSON.parse(new TextDecoder().decode(packet.subarray(0, end))), packet.subarray(end + 1)]
}

export type SentRefusal = RefusalJson & { readonly status: number }

/** Any other error is a fault of ours: it is reported where it happened, and the caller learns only that. */
export function sendable(error: unknown, report: (error: unknown) => void): SentRefusal {
  if (error instanceof Refusal) return { ...error.toJSON(), status: error.status }
  report(error)
  return { code: 'internal', message: 'Another server failed at this request. Its log says why', status: 500 }
}

export function received({ code, message, details, status }: SentRefusal): Refusal {
  return new Refusal(code, message, { details, status })
}
