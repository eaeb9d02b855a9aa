import type { Metric } from './platform.ts'

export interface Scenario {
  readonly people: number
  readonly seconds: number
  /** One person in this many edits. The others only pan and watch. */
  readonly editorEvery: number
  /** The mean pause between a person's actions. */
  readonly pauseMs: number
  /** How many times everybody's connection is cut, all at the same moment. */
  readonly storms: number
}

export const SCENARIOS = {
  smoke: { people: 3, seconds: 5, editorEvery: 1, pauseMs: 100, storms: 0 },
  mapathon: { people: 200, seconds: 60, editorEvery: 1, pauseMs: 1000, storms: 0 },
  viewers: { people: 1000, seconds: 60, editorEvery: 50, pauseMs: 1000, storms: 0 },
  'reconnect-storm': { people: 300, seconds: 60, editorEvery: 1, pauseMs: 2000, storms: 5 },
  soak: { people: 50, seconds: 3600, editorEvery: 1, pauseMs: 5000, storms: 6 },
} as const satisfies Record<string, Scenario>
export type ScenarioName = keyof typeof SCENARIOS

export interface Settings extends Scenario {
  readonly url: string
  readonly headers: Record<string, string>
}

/** One run's workspace and start. k6 hands it to each virtual user as JSON. */
export interface Run {
  readonly workspace: string
  readonly started: number
}

/** How long after the end a person waits for the answers to their edits. */
export const GRACE_SECONDS = 20

export function settingsOf(name: ScenarioName, env: Readonly<Record<string, string | undefined>>): Settings {
  const whole = (variable: string, otherwise: number, least: number): number => {
    const value = Number(env[variable] || otherwise)
    if (Number.isInteger(value) && value >= least) return value
    throw new Error(`${variable} must be a whole number of ${least} or more, not "${env[variable]}"`)
  }
  const url = (env.LOAD_URL || 'http://127.0.0.1:4747').replace(/\/+$/, '')
  if (!/^https?:\/\/./.test(url))
    throw new Error(`LOAD_URL must start with http:// or https://, not "${url}"`)
  const scenario = SCENARIOS[name]
  return {
    ...scenario,
    url,
    headers: env.LOAD_TOKEN ? { Authorization: `Bearer ${env.LOAD_TOKEN}` } : {},
    people: whole('LOAD_PEOPLE', scenario.people, 2),
    seconds: whole('LOAD_SECONDS', scenario.seconds, 1),
    pauseMs: whole('LOAD_PAUSE_MS', scenario.pauseMs, 1),
  }
}

export interface Threshold {
  readonly metric: Metric
  readonly of: 'p(99)' | 'count'
  readonly is: '<=' | '>'
  readonly bound: number
  /** Met by a run that has no sample of it. */
  readonly optional?: true
}

export const THRESHOLDS: readonly Threshold[] = [
  { metric: 'ack_time', of: 'p(99)', is: '<=', bound: 250 },
  // It waits for a new connection and its view, so it has the view's bound. With no cut, none is resent.
  { metric: 'resent_ack_time', of: 'p(99)', is: '<=', bound: 2000, optional: true },
  { metric: 'edit_to_peer_time', of: 'p(99)', is: '<=', bound: 250 },
  { metric: 'view_time', of: 'p(99)', is: '<=', bound: 2000 },
  { metric: 'errors', of: 'count', is: '<=', bound: 0 },
  { metric: 'edits_lost', of: 'count', is: '<=', bound: 0 },
  // A run in which nothing happened must not pass.
  { metric: 'edits_acked', of: 'count', is: '>', bound: 0 },
  { metric: 'edits_seen', of: 'count', is: '>', bound: 0 },
]

/** In k6's notation. */
export const expressionOf = ({ of, is, bound }: Threshold): string => `${of}${is}${bound}`
