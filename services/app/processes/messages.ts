import type { MetricObjectWithValues, MetricValue } from 'prom-client'

/** The variable that tells a server which of the processes it is, from 1. */
export const PROCESS_VARIABLE = 'WAYLOOM_PROCESS'

export type Readings = MetricObjectWithValues<MetricValue<string>>[]

/** From one of the servers of `--processes` to their supervisor. */
export type ServerMessage =
  | { readonly kind: 'ready'; readonly url: string }
  /** `/metrics` has been asked for, and should cover every process. */
  | { readonly kind: 'scrape'; readonly id: number }
  | { readonly kind: 'readings'; readonly id: number; readonly readings: Readings }

export type SupervisorMessage =
  | { readonly kind: 'read'; readonly id: number }
  | { readonly kind: 'scraped'; readonly id: number; readonly text: string }
