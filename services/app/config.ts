import { delimiter } from 'node:path'
import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import { DEFAULT_LIMITS, type Limits } from '../gateway/limits.ts'
import { isLoopback } from '../gateway/origins.ts'
import { SERVICE_NAMES } from './services.ts'

const MAX_TIMER_MS = 2 ** 31 - 1

function whole(least: number, most: number): z.ZodType<number> {
  const rule = `expected a whole number from ${least} to ${most}`
  return z.preprocess(
    (value) => (typeof value === 'string' && /^\d+$/.test(value.trim()) ? Number(value) : value),
    z.int(rule).min(least, rule).max(most, rule),
  )
}

const text = z.string().min(1, 'expected a value')

const origin = z
  .string()
  .refine(
    (url) => url === '*' || (/^https?:\/\//i.test(url) && URL.canParse(url)),
    'expected origins such as https://maps.example.org, or *',
  )
  .transform((url) => (url === '*' ? url : new URL(url).origin))

const webUrl = (example: string): z.ZodType<string> =>
  z.string().refine((url) => {
    const { protocol, hostname, search, hash } = URL.canParse(url) ? new URL(url) : new URL('about:blank')
    return !search && !hash && (protocol === 'https:' || (protocol === 'http:' && isLoopback(hostname)))
  }, `expected an https URL such as ${example}, or an http one on loopback`)

const settings = z.object({
  host: text.default('127.0.0.1'),
  port: whole(0, 65_535).default(4747),
  data: text.default('wayloom-data'),
  presets: z.array(text).default([]),
  plugins: text.optional(),
  pluginTimeoutMs: whole(100, 600_000).default(5000),
  pluginMemoryMb: whole(32, 65_536).default(256),
  nats: z.array(text).min(1, 'expected a URL').optional(),
  natsReplicas: whole(1, 5).optional(),
  natsCreds: text.optional(),
  natsNkey: text.optional(),
  natsCa: text.optional(),
  natsCert: text.optional(),
  natsKey: text.optional(),
  processes: whole(1, 256).default(1),
  services: z.array(z.enum(SERVICE_NAMES)).default(SERVICE_NAMES),
  secret: text.optional(),
  oidcIssuer: webUrl('https://www.openstreetmap.org').optional(),
  oidcClientId: text.optional(),
  oidcClientSecret: text.optional(),
  oidcRedirect: webUrl('https://maps.example.org/')
    .transform((url) => new URL(url).href)
    .optional(),
  oidcClaim: text.default('preferred_username'),
  upstream: webUrl('https://api.openstreetmap.org/api')
    .transform((url) => url.replace(/(\/0\.6)?\/*$/, ''))
    .refine((url) => url.endsWith('/api'), 'expected the root of an OSM API, which ends in /api')
    .optional(),
  upstreamClientId: text.optional(),
  replication: z
    .url({
      protocol: /^https?$/,
      error: 'expected a URL such as https://planet.openstreetmap.org/replication/minute',
    })
    .transform((url) => url.replace(/(\/state\.txt)?\/*$/, ''))
    .optional(),
  pullEvery: whole(1, 1_000_000).optional(),
  origins: z.array(origin).default([]),
  imagery: z
    .string()
    .regex(
      /^https?:\/\/\S*\{[^}]+\}/,
      'expected a tile URL such as https://tiles.example.org/{z}/{x}/{y}.png',
    )
    .optional(),
  compactAfter: whole(0, Number.MAX_SAFE_INTEGER).default(50_000),
  idleMs: whole(0, MAX_TIMER_MS).default(300_000),
  drainMs: whole(0, MAX_TIMER_MS).default(8000),
  logLevel: z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info'),
})

const LIMITS = Object.keys(DEFAULT_LIMITS) as (keyof Limits)[]

// `ws` and the timers take 32-bit numbers.
const limit = (name: keyof Limits): z.ZodType<number> =>
  whole(1, name === 'uploadBytes' ? Number.MAX_SAFE_INTEGER : MAX_TIMER_MS).default(DEFAULT_LIMITS[name])

const limits = z.strictObject(
  Object.fromEntries(LIMITS.map((name) => [name, limit(name)])) as Record<keyof Limits, z.ZodType<number>>,
)

const schema = z.strictObject({ ...settings.shape, limits: limits.default(DEFAULT_LIMITS) })

export type Config = Readonly<z.output<typeof schema>>
export type Settings = Partial<Omit<Config, 'limits'>> & { readonly limits?: Partial<Limits> }

const kebab = (name: string): string => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)
const flagOf = ([setting, limit]: readonly PropertyKey[]): string =>
  setting === 'limits' ? `max-${kebab(String(limit))}` : kebab(String(setting))
const variableOf = (flag: string): string => `WAYLOOM_${flag.toUpperCase().replaceAll('-', '_')}`

const NAMES = Object.keys(settings.shape)
const LISTS = ['presets', 'nats', 'services', 'origins']

/** Every setting as an option for `parseArgs`. */
export const CONFIG_OPTIONS = Object.fromEntries(
  [...NAMES.map(kebab), ...LIMITS.map((name) => flagOf(['limits', name]))].map((flag) => [
    flag,
    { type: 'string' as const, multiple: LISTS.includes(flag) },
  ]),
)

/** Checks settings and fills in the defaults. */
export function parseConfig(input: unknown): Config {
  const { data, error } = schema.safeParse(input)
  if (error) {
    const problems = error.issues.map(({ path, message }) =>
      path.length === 0 ? message : `--${flagOf(path)} (${variableOf(flagOf(path))}): ${message}`,
    )
    throw invalidConfig(problems.join('\n'))
  }
  if (data.pullEvery && !data.upstream && !data.replication)
    throw invalidConfig('--pull-every needs --upstream or --replication')
  const local = isLoopback(data.host)
  if (!local && (data.secret?.length ?? 0) < 16) {
    const advice = 'Set WAYLOOM_SECRET to 16 characters or more, such as the output of: openssl rand -hex 32'
    throw invalidConfig(
      `Without a strong secret the server listens on loopback only, not on ${data.host}. ${advice}`,
    )
  }
  if (data.secret === undefined && data.origins.includes('*')) {
    throw invalidConfig('--origins * needs a secret (WAYLOOM_SECRET): any web page could edit as an admin')
  }
  const signIn = [data.oidcIssuer, data.oidcClientId, data.oidcRedirect]
  if (signIn.some(Boolean) && !(signIn.every(Boolean) && data.secret)) {
    throw invalidConfig('Sign-in needs --oidc-issuer, --oidc-client-id, --oidc-redirect and WAYLOOM_SECRET')
  }
  return data
}

/** A flag goes before its `WAYLOOM_*` variable, and an empty variable counts as unset. */
export function readConfig(
  flags: Readonly<Record<string, unknown>>,
  env: NodeJS.ProcessEnv = process.env,
  fixed: Settings = {},
): Config {
  const read = (flag: string): unknown => {
    const given = flags[flag] ?? (env[variableOf(flag)] || undefined)
    if (given === undefined || !LISTS.includes(flag)) return given
    // A flag's file name may hold a comma.
    if (flag === 'presets' && Array.isArray(given)) return given
    return String(given)
      .split(flag === 'presets' ? new RegExp(`[,${delimiter}]`) : ',')
      .map((item) => item.trim())
      .filter(Boolean)
  }
  return parseConfig({
    ...Object.fromEntries(NAMES.map((name) => [name, read(kebab(name))])),
    limits: Object.fromEntries(LIMITS.map((name) => [name, read(flagOf(['limits', name]))])),
    ...fixed,
  })
}

const invalidConfig = (message: string): Refusal => new Refusal('invalid-config', message, { status: 400 })
