import { z } from 'zod'
import { Refusal } from '../../../shared/model/refusal.ts'
import { reason } from '../../log/refusals.ts'
import { isInside } from './archive.ts'
import { checked, parseJson } from './json-file.ts'
import { inLanguage } from './language.ts'
import { compareVersions } from './version.ts'

export const idSchema = z
  .string()
  .max(64)
  .regex(
    /^[a-z][a-z0-9]*([-_.][a-z0-9]+)*$/,
    'expected lower-case letters, digits and dashes, such as my-plugin',
  )

const versionSchema = z
  .string('expected a version in quotes, such as "1.10.2"')
  .regex(/^\d{1,9}(\.\d{1,9}){0,3}$/, 'expected numbers with dots between, such as 1.10.2')

/** The path of a file in the package. */
export const pathSchema = z
  .string()
  .transform((text) => text.replace(/^\.\//, ''))
  .refine(isInside, 'expected a path inside the package')

const text = z.string().trim().min(1).max(2000)

/** What a repository's index repeats of a manifest. */
export const releaseSchema = z.object({
  id: idSchema,
  version: versionSchema,
  description: z.union(
    [text, z.object({ en: text }).catchall(text)],
    'expected a text, or one for each language with "en" among them',
  ),
  minServerVersion: versionSchema,
  /** The least version of each. */
  requires: z.preprocess(
    (given) => (Array.isArray(given) ? Object.fromEntries(given.map((id) => [id, '0'])) : given),
    z.record(idSchema, versionSchema).default({}),
  ),
})

const manifestSchema = releaseSchema.extend({
  format: z.literal(1, 'this Wayloom reads format 1 only').default(1),
  entry: pathSchema,
  author: text.optional(),
  date: z
    .union([z.iso.date(), z.iso.datetime({ offset: true })], 'expected a date such as 2025-06-30')
    .optional(),
  link: z.url({ protocol: /^https?$/ }).optional(),
  icon: pathSchema.refine((name) => /\.(png|svg)$/i.test(name), 'expected a .png or .svg file').optional(),
  stage: z.int().default(50),
  early: z.boolean().default(false),
  replay: z.boolean().default(false),
  /** Edits are refused while the plugin is enabled and does not run. */
  failClosed: z.boolean().default(false),
  settings: z.record(z.string(), z.unknown()).optional(),
})

export type Release = z.infer<typeof releaseSchema>
export type Manifest = z.infer<typeof manifestSchema>

export const fileNameOf = ({ id, version }: Release): string => `${id}-${version}.zip`

/** In a source folder a field that is not known is a typo. In a zip it may be one of a later Wayloom. */
const sourceSchema = manifestSchema.extend({ $schema: z.string().optional() }).strict()

export function parseManifest(bytes: Uint8Array, what: string, from: 'zip' | 'folder'): Manifest {
  const manifest = parseJson(from === 'zip' ? manifestSchema : sourceSchema, bytes, 'invalid-plugin', what)
  compileSchema(manifest.settings, `${what}: settings`)
  return manifest
}

export function compileSchema(
  schema: Readonly<Record<string, unknown>> | undefined,
  what: string,
): z.ZodType {
  try {
    return schema ? z.fromJSONSchema(schema) : z.unknown()
  } catch (error) {
    throw new Refusal('invalid-plugin', `${what} is not a JSON Schema that can be used: ${reason(error)}`)
  }
}

/** With the defaults filled in. */
export function checkSettings({ id, settings }: Manifest, given: unknown): unknown {
  return checked(
    compileSchema(settings, 'settings'),
    given ?? {},
    'invalid-settings',
    `The settings of ${id}`,
  )
}

/** Why this server cannot run a release, if it cannot. */
export function tooNew({ id, version, minServerVersion }: Release, server: string): string | undefined {
  if (compareVersions(minServerVersion, server) <= 0) return undefined
  return `${id} ${version} needs Wayloom ${minServerVersion} or later, and this is ${server}`
}

export function describe({ description }: Release, languages: readonly string[] = []): string {
  return typeof description === 'string'
    ? description
    : (inLanguage(Object.entries(description), languages) ?? description.en)
}
