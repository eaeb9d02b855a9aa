import { toBase64 } from 'lib0/buffer'
import type { Event } from './event.ts'

/** An event as `/events` gives it. */
export function eventJson(event: Event, more?: object): string {
  return JSON.stringify({ ...event, update: event.update && toBase64(event.update), ...more })
}
