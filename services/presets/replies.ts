import { z } from 'zod'
import { PRESET_TYPES } from '../../shared/presets/index.ts'
import { uploadSchema } from './uploads.ts'

const text = z.string().optional()
const types = z.array(z.enum(PRESET_TYPES)).nullable()

/** Each kind has more fields, which `shared/presets/preset.ts` describes. */
const formPart: z.ZodType = z
  .looseObject({
    kind: z.string(),
    key: text,
    value: text,
    text,
    default: text,
    choices: z.array(z.looseObject({ value: z.string(), text })).optional(),
    get form() {
      return z.array(formPart).optional()
    },
  })
  .meta({ id: 'FormPart' })

const preset = z
  .looseObject({
    fullName: z.string(),
    name: z.string(),
    icon: text,
    groups: z.array(z.looseObject({ name: z.string() })),
    types,
    form: z.array(formPart),
    roles: z.array(z.looseObject({ key: z.string(), required: z.boolean(), types })),
  })
  .meta({ id: 'Preset' })

export const catalogueReply = z.object({
  seq: z.int(),
  revision: z.string(),
  total: z.int(),
  presets: z.array(preset),
  schema: z.unknown().optional().describe("With `compact`: iD's presets, in a form for the SDK alone"),
})

export const uploadedReply = uploadSchema.extend({
  seq: z.int(),
  about: z.looseObject({ title: text, description: text, author: text, version: text, link: text }),
  warnings: z.array(z.looseObject({ message: z.string() })),
})
