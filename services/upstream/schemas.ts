import { z } from 'zod'
import { isTagText } from '../../shared/edits/index.ts'
import { BBox } from '../../shared/geometry/bbox.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { Tags } from '../../shared/model/tags.ts'

export const bbox = z.union([z.string(), z.array(z.number())]).transform((box) => BBox.parse(box))

const tagText = z
  .string()
  .trim()
  .refine(isTagText, 'expected at most 255 characters, and no control characters')

export const publishBody = z.strictObject({
  // Checked here, since `fetch` quotes a bad header in its error, which would put the token in the log.
  token: z
    .string()
    .trim()
    .regex(/^[!-~]{1,4096}$/, "expected an OAuth 2 token of upstream's")
    .optional(),
  comment: tagText.optional(),
  source: tagText.optional(),
  hashtags: z.union([z.string(), z.array(z.string())]).optional(),
  bbox: bbox.optional(),
  actor: z.string().min(1).optional(),
  reviewed: z.boolean().optional(),
  seen: z.int().min(0).optional(),
  dryRun: z.boolean().optional(),
})

/** The tags of each changeset. Hashtags in the comment count too, as in other editors. */
export function changesetTags(
  { comment = '', source, hashtags = [] }: z.infer<typeof publishBody>,
  product: string,
): Tags {
  const given = [hashtags].flat().flatMap((text) => text.split(/[\s,;]+/))
  const words = [...given, ...(comment.match(/(?<=^|\s)#[\p{L}\p{N}_-]*\p{L}[\p{L}\p{N}_-]*/gu) ?? [])]
  const joined = [...new Set(words.filter(Boolean).map((word) => word.replace(/^#*/, '#')))].join(';')
  if (!isTagText(joined))
    throw new Refusal(
      'invalid-request',
      'body.hashtags: expected at most 255 characters in all, and no control characters',
      { status: 400 },
    )
  return { comment, created_by: product, ...(source && { source }), ...(joined && { hashtags: joined }) }
}

const objects = z.array(z.looseObject({}))
const conflicts = z.array(
  z.object({
    id: z.string(),
    seq: z.int(),
    kind: z.enum(['tag', 'shape', 'deleted-upstream', 'missing-here']),
    key: z.string().optional(),
    ours: z.unknown(),
    theirs: z.unknown(),
    with: z.array(z.string()).optional(),
  }),
)

export const pulledReply = z.object({
  seq: z.int(),
  conflicts,
  objects: z.int(),
  missingNodes: z.int(),
  gap: z.literal(true).optional(),
})

export const publishedReply = z.object({
  seq: z.int(),
  changesets: z.array(z.int()),
  ids: z.record(z.string(), z.string()),
  objects: z.int(),
  held: z.array(
    z.object({
      id: z.string(),
      reason: z.enum(['conflict', 'unreviewed', 'edited']),
      because: z.string().optional(),
    }),
  ),
  dryRun: z.literal(true).optional(),
  uploads: z.int().optional(),
  tags: z.record(z.string(), z.string()).optional(),
  changes: objects.optional(),
  warnings: objects.optional(),
  issues: objects.nullable().optional(),
})

export const statusReply = z.object({
  seq: z.int(),
  api: z.string().nullable(),
  replication: z.string().nullable(),
  oauth: z.object({ clientId: z.string(), authorizeUrl: z.string() }).nullable(),
  area: z.array(z.array(z.number()).length(4)),
  follow: z.boolean(),
  reviewRequired: z.boolean(),
  pending: z.object({
    total: z.int(),
    create: z.int(),
    modify: z.int(),
    delete: z.int(),
    objects: z.array(z.object({ id: z.string(), action: z.enum(['create', 'modify', 'delete']) })),
  }),
  conflicts,
  lastPull: z.object({ time: z.string(), source: z.enum(['api', 'feed', 'file']) }).nullable(),
  pullError: z.string().nullable(),
  sequence: z.int().nullable(),
  lastPublish: z.object({ time: z.string(), actor: z.string(), changesets: z.array(z.int()) }).nullable(),
  unsettled: z.object({ changeset: z.int(), actor: z.string() }).nullable(),
})
