import * as z from 'zod/mini'
import en from 'zod/v4/locales/en.js'
import type { Change } from '../model/change.ts'
import { type FeatureType, isId, isNewId } from '../model/id.ts'
import { MAX_COMMANDS, MAX_TEXT_LENGTH } from '../model/limits.ts'
import { Refusal } from '../model/refusal.ts'
import type { TagChanges, Tags } from '../model/tags.ts'
import { tagFault, textFault } from './text.ts'

// The SDK holds these schemas. `zod/mini` lets a bundler leave out the rest of zod, and has no messages of its own.
if (!z.config().localeError) z.config(en())

const MAX_CIRCLE_NODES = 360

const id = z.string().check(z.refine(isId, 'expected an id such as n1, w1 or r1'))

function existing(type: FeatureType): z.ZodMiniString<string> {
  return z
    .string()
    .check(z.refine((text) => text[0] === type[0] && isId(text), `expected a ${type} id such as ${type[0]}1`))
}

function unused(type: FeatureType): z.ZodMiniString<string> {
  const valid = (text: string): boolean => text[0] === type[0] && isNewId(text) && isId(text)
  return z.string().check(z.refine(valid, `expected a negative ${type} id such as ${type[0]}-1`))
}

const fresh = (type: FeatureType): z.ZodMiniOptional<z.ZodMiniString<string>> => z.optional(unused(type))

/** zod reports every bad item, which for a million takes seconds, so a long list is cut after its first fault. */
function list<Item>(item: z.ZodMiniType<Item>, least = 0, most?: number): z.ZodMiniType<Item[]> {
  const items = z.array(item).check(z.minLength(least))
  const cut = (input: unknown): unknown => {
    if (!Array.isArray(input) || input.length < 32) return input
    const within = most === undefined ? input : input.slice(0, most + 1)
    const fault = within.findIndex((candidate) => !item.safeParse(candidate).success)
    return fault < 0 ? within : within.slice(0, fault + 1)
  }
  return z.pipe(z.transform(cut), most === undefined ? items : items.check(z.maxLength(most)))
}

/** Typed so that a command can be built from an object's own lists. */
const listOf: <Item>(
  item: z.ZodMiniType<Item>,
  least?: number,
  most?: number,
) => z.ZodMiniType<readonly Item[]> = list

/** An object with users' text for keys. `z.record` would drop `__proto__`, which is a legal tag key. */
function dictionary<Type>(
  values: object,
  faultOf: (key: string, value: unknown) => string | undefined,
): z.ZodMiniType<Type> {
  return z
    .unknown()
    .check(({ value: input, issues }) => {
      if (Object.prototype.toString.call(input) !== '[object Object]') {
        issues.push({ code: 'custom', input, message: 'expected an object of keys and values' })
        return
      }
      for (const [key, value] of Object.entries(input as object)) {
        const message = faultOf(key, value)
        if (message === undefined) continue
        issues.push({ code: 'custom', input, message, path: [key.slice(0, 40)] })
        return
      }
    })
    .check(z.overwrite((input) => ({ ...(input as object) })))
    .check(z.meta({ type: 'object', additionalProperties: values })) as z.ZodMiniType<Type>
}

const tags = dictionary<Tags>({ type: 'string', maxLength: MAX_TEXT_LENGTH }, tagFault)
const tagChanges = dictionary<TagChanges>(
  { type: ['string', 'null'], maxLength: MAX_TEXT_LENGTH },
  (key, value) =>
    // Any key may be removed: an imported one can be empty or too long.
    value === null ? undefined : tagFault(key, value),
)
const presetValues = dictionary<Readonly<Record<string, string | boolean | string[] | null>>>(
  { type: ['string', 'boolean', 'array', 'null'] },
  (key, value) => {
    if (value === null || typeof value === 'boolean') return tagFault(key, '')
    return [value]
      .flat()
      .map((part) => tagFault(key, part))
      .find(Boolean)
  },
)

const node = existing('node')
const way = existing('way')
const relation = existing('relation')
const role = z.string().check(({ value, issues }) => {
  const fault = textFault(value)
  if (fault) issues.push({ code: 'custom', input: value, message: `a role ${fault}` })
})
const index = z.int().check(z.gte(0))
const coordinates = {
  lat: z.number().check(z.gte(-90), z.lte(90)),
  lon: z.number().check(z.gte(-180), z.lte(180)),
}
const position = z.strictObject(coordinates)

/** Whole objects may show an import's faults, so `patch` itself checks the text that it brings in. */
const anyTags = dictionary<Tags>({ type: 'string' }, (_, value) =>
  typeof value === 'string' ? undefined : 'a value must be text',
)
const feature = z.union([
  z.object({ id: node, ...coordinates, tags: anyTags }),
  z.object({ id: way, nodes: listOf(node), tags: anyTags }),
  z.object({ id: relation, members: listOf(z.object({ ref: id, role: z.string() })), tags: anyTags }),
])
const change: z.ZodMiniType<Change> = z
  .object({ id, before: z.nullable(feature), after: z.nullable(feature) })
  .check(
    z.refine(
      (entry) => [entry.before, entry.after].every((side) => !side || side.id === entry.id),
      'before and after must have the id of their change',
    ),
  )

function command<Op extends string, Fields extends z.core.$ZodShape>(
  op: Op,
  fields: Fields,
): z.ZodMiniObject<{ op: z.ZodMiniLiteral<Op> } & Fields, z.core.$strict> {
  // Strict, because a misspelt field would otherwise be lost without a word.
  return z.strictObject({ op: z.literal(op), ...fields }) as ReturnType<typeof command<Op, Fields>>
}

export const commandSchema = z.discriminatedUnion('op', [
  command('createNode', { id: fresh('node'), ...coordinates, tags: z.optional(tags) }),
  command('createWay', { id: fresh('way'), nodes: listOf(node), tags: z.optional(tags) }),
  command('createRelation', {
    id: fresh('relation'),
    members: listOf(z.strictObject({ ref: id, role: z.optional(role) })),
    tags: z.optional(tags),
  }),
  command('setTags', { id, tags: tagChanges }),
  command('moveNode', { id: node, ...coordinates }),
  command('insertNode', { way, node, between: z.tuple([node, node]) }),
  command('extendWay', { way, from: node, nodes: listOf(node, 1) }),
  command('removeNode', { way, node }),
  command('addMember', { relation, ref: id, role: z.optional(role), index: z.optional(index) }),
  command('removeMember', { relation, ref: id, role: z.optional(z.string()), index: z.optional(index) }),
  command('delete', { id }),
  command('splitWay', {
    way,
    at: z.union([node, z.tuple([node, node])]),
    newId: fresh('way'),
    multipolygon: z.optional(z.boolean()),
    relationId: fresh('relation'),
  }),
  command('combineWays', {
    ways: listOf(way),
    tags: z.optional(tagChanges),
    reverse: z.optional(z.boolean()),
  }),
  command('reverseWay', { way, turnTraffic: z.optional(z.boolean()) }),
  command('mergeNodes', { nodes: listOf(node), into: z.optional(node), tags: z.optional(tagChanges) }),
  command('disconnect', { node, ways: listOf(way, 1), newId: fresh('node') }),
  command('transform', {
    ids: listOf(id, 1),
    move: z.optional(z.strictObject({ east: z.number(), north: z.number() })),
    rotate: z.optional(z.number()),
    scale: z.optional(z.number().check(z.positive())),
    pivot: z.optional(position),
    fit: z.optional(
      z.strictObject({
        points: listOf(z.strictObject({ from: position, to: position }), 1, 1000),
        model: z.optional(z.enum(['translation', 'rigid', 'similarity', 'affine'])),
      }),
    ),
  }).check(
    z.refine(
      ({ fit, move, rotate, scale, pivot }) => !fit || (move ?? rotate ?? scale ?? pivot) === undefined,
      'fit cannot be used together with move, rotate, scale or pivot',
    ),
  ),
  command('squareCorners', { way }),
  command('makeCircle', { way, newIds: z.optional(listOf(unused('node'), 0, MAX_CIRCLE_NODES)) }),
  command('straighten', { way, from: z.optional(node), to: z.optional(node) }),
  command('applyPreset', {
    id,
    preset: z.string().check(z.minLength(1), z.maxLength(1000)),
    values: z.optional(presetValues),
  }),
  command('patch', { changes: listOf(change), mode: z.optional(z.enum(['partial', 'whole', 'in-place'])) }),
])

export const commandsSchema = list(commandSchema, 1, MAX_COMMANDS)

export type Command = z.infer<typeof commandSchema>
export type CommandOf<Op extends Command['op']> = Extract<Command, { op: Op }>

export function parseCommands(input: unknown): Command[] {
  const parsed = commandsSchema.safeParse(input)
  if (parsed.success) return parsed.data
  const [{ path, message }] = parsed.error.issues
  const place = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`)).join('')
  throw new Refusal('invalid-command', `commands${place}: ${message.slice(0, 400)}`, { status: 400 })
}
