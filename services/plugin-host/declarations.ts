import { z } from 'zod'
import { BBox } from '../../shared/geometry/bbox.ts'
import { invalidPlugin } from './package/archive.ts'
import { checked } from './package/json-file.ts'
import { compileSchema, type Manifest, pathSchema } from './package/manifest.ts'
import { type Contribution, type Declarations, HOOKS, KINDS } from './protocol.ts'

const NAME = /^[A-Za-z][\w-]{0,63}$/
const PATTERN = /^(GET|POST|PUT|DELETE) (\/:?[\w.-]+)+$/

const texts = z.union([z.string(), z.array(z.string())])
const objectFilter = {
  tags: z.record(z.string(), texts).optional(),
  bbox: z.tuple([z.number(), z.number(), z.number(), z.number()]).optional(),
}
const guardFilter = z.strictObject({
  ...objectFilter,
  workspaces: z.array(z.string()).optional(),
  exceptActors: z.array(z.string()).optional(),
})

const schema = z.object({
  filters: z.array(
    z.strictObject({
      kind: texts.optional(),
      ...objectFilter,
      own: z.boolean().optional(),
    }),
  ),
  hooks: z.array(z.enum(HOOKS)),
  contributions: z
    .array(
      z.strictObject({
        kind: z.enum(KINDS),
        name: z.string(),
        owner: z.string(),
        mode: z.enum(['add', 'extend', 'override']),
        path: pathSchema.optional(),
        filters: z.array(guardFilter).optional(),
        summary: z.string().optional(),
        role: z.enum(['viewer', 'editor', 'admin']).optional(),
        input: z.record(z.string(), z.json()).optional(),
      }),
    )
    .max(1000),
})

export const keyOf = ({ kind, owner, name }: Pick<Contribution, 'kind' | 'owner' | 'name'>): string =>
  `${kind} ${name} of ${owner}`

/** A plugin in plain JavaScript can register anything. `exists` knows what the running plugins have. */
export function checkDeclarations(
  given: unknown,
  manifest: Manifest,
  exists: (key: string) => boolean,
): Declarations {
  const declarations = checked(schema, given, 'invalid-plugin', 'What it registered is wrong')
  const guardFilters = declarations.contributions.flatMap(({ filters }) => filters ?? [])
  for (const { bbox } of [...declarations.filters, ...guardFilters]) if (bbox) BBox.parse(bbox)
  const keys = new Set<string>()
  for (const contribution of declarations.contributions) {
    const { kind, name, owner, mode, input } = contribution
    const key = keyOf(contribution)
    const isRoute = kind === 'route' || kind === 'workspaceRoute'
    if (!(isRoute ? PATTERN : NAME).test(name))
      throw invalidPlugin(
        `The name of its ${kind} "${name}" should be like "${isRoute ? 'GET /things/:id' : 'my-name'}"`,
      )
    if (keys.has(key)) throw invalidPlugin(`It registers the ${key} twice`)
    keys.add(key)
    compileSchema(input, `The input of the ${key}`)
    if (mode === 'add') continue
    if (!Object.hasOwn(manifest.requires, owner))
      throw invalidPlugin(`To ${mode} ${owner}, its manifest must have it in "requires"`)
    if (!exists(key)) throw invalidPlugin(`There is no ${key} to ${mode}`)
  }
  return declarations
}
