import { z } from 'zod'
import type { Change } from '../model/change.ts'
import { type FeatureType, isId, isNewId } from '../model/id.ts'
import { MAX_COMMANDS, MAX_TEXT_LENGTH } from '../model/limits.ts'
import { Refusal } from '../model/refusal.ts'
import type { TagChanges, Tags } from '../model/tags.ts'
import { tagFault, textFault } from './text.ts'

const MAX_CIRCLE_NODES = 360

const id = z.string().refine(isId, 'expected an id such as n1, w1 or r1')

function existing(type: FeatureType): z.ZodString {
  return z
    .string()
    .refine((text) => text[0] === type[0] && isId(text), `expected a ${type} id such as ${type[0]}1`)
}

function unused(type: FeatureType): z.ZodString {
  const valid = (text: string): boolean => text[0] === type[0] && isNewId(text) && isId(text)
  return z.string().refine(valid, `expected a negative ${type} id such as ${type[0]}-1`)
}

const fresh = (type: FeatureType): z.ZodOptional<z.ZodString> => unused(type).optional()

/** zod reports every bad item, which for a million takes seconds, so a long list is cut after its first fault. */
function list<Item>(item: z.ZodType<Item>, least = 0, most?: number): z.ZodType<Item[]> {
  const items = z.array(item).min(least)
  const cut = (input: unknown): unknown => {
    if (!Array.isArray(input) || input.length < 32) return input
    const within = most === undefined ? input : input.slice(0, most + 1)
    const fault = within.findIndex((candidate) => !item.safeParse(candidate).success)
    return fault < 0 ? within : within.slice(0, fault + 1)
  }
  return z.preprocess(cut, most === undefined ? items : items.max(most))
}

/** Typed so that a command can be built from an object's own lists. */
const listOf: <Item>(item: z.ZodType<Item>, least?: number, most?: number) => z.ZodType<readonly Item[]> =
  list

/** An object with users' text for keys. `z.record` would drop `__proto__`, which is a legal tag key. */
function dictionary<Type>(
  values: object,
  faultOf: (key: string, value: unknown) => string | undefined,
): z.ZodType<Type> {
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
    .overwrite((input) => ({ ...(input as object) }))
    .meta({ type: 'object', additionalProperties: values }) as z.ZodType<Type>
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
const index = z.int().min(0)
const coordinates = { lat: z.number().min(-90).max(90), lon: z.number().min(-180).max(180) }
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
const change: z.ZodType<Change> = z
  .object({ id, before: feature.nullable(), after: feature.nullable() })
  .refine(
    (entry) => [entry.before, entry.after].every((side) => !side || side.id === entry.id),
    'before and after must have the id of their change',
  )

function command<Op extends string, Fields extends z.ZodRawShape>(
  op: Op,
  fields: Fields,
): z.ZodObject<{ op: z.ZodLiteral<Op> } & Fields, z.core.$strict> {
  // Strict, because a misspelt field would otherwise be lost without a word.
  return z.strictObject({ op: z.literal(op), ...fields }) as ReturnType<typeof command<Op, Fields>>
}

export const commandSchema = z.discriminatedUnion('op', [
  command('createNode', { id: fresh('node'), ...coordinates, tags: tags.optional() }),
  command('createWay', { id: fresh('way'), nodes: listOf(node), tags: tags.optional() }),
  command('createRelation', {
    id: fresh('relation'),
    members: listOf(z.strictObject({ ref: id, role: role.optional() })),
    tags: tags.optional(),
  }),
  command('setTags', { id, tags: tagChanges }),
  command('moveNode', { id: node, ...coordinates }),
  command('insertNode', { way, node, between: z.tuple([node, node]) }),
  command('extendWay', { way, from: node, nodes: listOf(node, 1) }),
  command('removeNode', { way, node }),
  command('addMember', { relation, ref: id, role: role.optional(), index: index.optional() }),
  command('removeMember', { relation, ref: id, role: z.string().optional(), index: index.optional() }),
  command('delete', { id }),
  command('splitWay', {
    way,
    at: z.union([node, z.tuple([node, node])]),
    newId: fresh('way'),
    multipolygon: z.boolean().optional(),
    relationId: fresh('relation'),
  }),
  command('combineWays', { ways: listOf(way), tags: tagChanges.optional(), reverse: z.boolean().optional() }),
  command('reverseWay', { way, turnTraffic: z.boolean().optional() }),
  command('mergeNodes', { nodes: listOf(node), into: node.optional(), tags: tagChanges.optional() }),
  command('disconnect', { node, ways: listOf(way, 1), newId: fresh('node') }),
  command('transform', {
    ids: listOf(id, 1),
    move: z.strictObject({ east: z.number(), north: z.number() }).optional(),
    rotate: z.number().optional(),
    scale: z.number().positive().optional(),
    pivot: position.optional(),
    fit: z
      .strictObject({
        points: listOf(z.strictObject({ from: position, to: position }), 1, 1000),
        model: z.enum(['translation', 'rigid', 'similarity', 'affine']).optional(),
      })
      .optional(),
  }).refine(
    ({ fit, move, rotate, scale, pivot }) => !fit || (move ?? rotate ?? scale ?? pivot) === undefined,
    'fit cannot be used together with move, rotate, scale or pivot',
  ),
  command('squareCorners', { way }),
  command('makeCircle', { way, newIds: listOf(unused('node'), 0, MAX_CIRCLE_NODES).optional() }),
  command('straighten', { way, from: node.optional(), to: node.optional() }),
  command('applyPreset', { id, preset: z.string().min(1).max(1000), values: presetValues.optional() }),
  command('patch', { changes: listOf(change), mode: z.enum(['partial', 'whole', 'in-place']).optional() }),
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
