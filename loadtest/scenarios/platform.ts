// This folder runs under k6 as well as Node, so it imports no package and uses no global but the timers.

/** Times in milliseconds. */
export const TRENDS = ['ack_time', 'resent_ack_time', 'edit_to_peer_time', 'view_time'] as const
export const COUNTERS = [
  'edits_acked',
  'edits_seen',
  'edits_lost',
  'notices',
  'reconnects',
  'errors',
] as const
export type Metric = (typeof TRENDS)[number] | (typeof COUNTERS)[number]

export interface Socket {
  send(text: string): void
  close(): void
}

export interface SocketListener {
  open(): void
  message(text: string): void
  /** May come more than once, and with no `open` before it. */
  end(why: string): void
}

export interface HttpRequest {
  readonly method: 'GET' | 'PUT' | 'DELETE'
  readonly url: string
  readonly headers: Record<string, string>
  readonly body?: string
}

export interface HttpReply {
  /** 0 if there was no answer, and then `body` says why. */
  readonly status: number
  readonly body: string
}

/** All that a scenario needs from the tool that drives it. */
export interface Platform {
  request(request: HttpRequest): Promise<HttpReply>
  connect(url: string, headers: Record<string, string>, listener: SocketListener): Socket
  record(metric: Metric, value: number): void
  warn(message: string): void
}
