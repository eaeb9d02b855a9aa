import { isArea } from '../../../shared/geometry/area.ts'
import { isNode, isWay } from '../../../shared/model/feature.ts'
import type { Event } from '../../../shared/protocol/event.ts'
import type { Command, Feature, Id, Refusal, Status } from '../../sdk/index.ts'

export type Namer = (id: Id) => string | undefined

/** The server's messages are for programmers, and name fields and ids. These are for mappers. */
const REFUSALS = new Map(
  Object.entries({
    'split-at-end': 'A line cannot be split at its end. Select a node along it.',
    'closed-way': 'This way is closed, so it splits at two nodes. Select both.',
    'ways-apart': 'These lines do not meet end to end, so they cannot be combined.',
    'ways-branch': 'These lines branch, so they cannot become one.',
    'ways-overlap': 'These lines run over each other, so they cannot become one.',
    'different-relations': 'These lines belong to different relations, which combining them would damage.',
    'breaks-restriction': 'This would break a turn restriction. Change or delete the restriction first.',
    'repeated-node': 'A line cannot pass through the same node twice in a row.',
    'not-shared': 'No other way would be left at this node to disconnect from.',
    'own-member': 'A relation cannot be a member of itself.',
    'token-expired': 'Your sign-in has expired.',
    'token-revoked': 'Your sign-in has been withdrawn.',
    'invalid-token': 'Your sign-in is no longer valid.',
    forbidden: 'Your invitation does not allow this.',
    unreachable: 'This needs the server, which cannot be reached right now.',
  }),
)

/** Matches an id in a message, with words such as "the way" before it. An id in a tag or in quotes is left alone. */
const ID =
  /(?:\b[Tt]he )?(?:\b(?:[Nn]ode|[Ww]ay|[Rr]elation|id|turn restriction) )?(?<![=:;"“/\p{L}\p{N}_-])([nwr]-?\d+)(?![\p{L}\p{N}=])/gu
const UNNAMED: Readonly<Record<string, string>> = { n: 'a point', w: 'a line', r: 'a relation' }
/** Why part of an undo, a revert or a patch was left out. */
const REASONS = new Map(
  Object.entries({
    changed: 'it has been changed since',
    deleted: 'it has been deleted since',
    'in-use': 'it is in use now',
    invalid: 'it would break the map',
    connected: 'it belongs with a part that was left out',
    combined: 'the line has been combined since',
    'breaks-restriction': 'it would break a turn restriction',
  }),
)

/** A message as a sentence, with names or kinds in place of ids, and words in place of a code at its end. */
export function withNames(message: string, nameOf: Namer): string {
  const named = (_: string, id: Id): string => {
    const name = nameOf(id)
    if (!name) return UNNAMED[id[0]]
    return /^(Point|Line|Area|Relation)$/.test(name)
      ? `${name === 'Area' ? 'an' : 'a'} ${name.toLowerCase()}`
      : `“${name}”`
  }
  const text = message
    .replace(ID, named)
    .replace(
      /(?<=later work|be applied) \(([a-z-]+)\)$/,
      (_, code) => `: ${REASONS.get(code) ?? 'it no longer fits the map'}`,
    )
    .replace(/^a(?=n? )/, 'A')
  return /[.!?]$/.test(text) ? text : `${text}.`
}

/** A refusal in words for a mapper. Without `nameOf`, objects are called by their kind, such as "a line". */
export function plainWords({ code, message }: Refusal, nameOf: Namer = () => undefined): string {
  const text = message.replace(/^commands\[\d+\]\S*: (.)/, (_, first) => first.toUpperCase())
  // An object that does not exist is known by its id alone.
  if (code === 'not-found') return text.replace(/\.?$/, '.')
  return REFUSALS.get(code) ?? withNames(text, nameOf)
}

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`

export const strandedIn = ({ stranded = [] }: Status): number =>
  stranded.reduce((sum, { count }) => sum + count, 0)

/** "Saved" only if the server has every edit that was made in this browser. */
export function statusWords(status: Status): string {
  const { state, waiting, stranded, error } = status
  if (state === 'saving') return 'Saving…'
  if (state === 'saved') return stranded ? `${counted(strandedIn(status), 'edit')} not sent` : 'Saved'
  const refused = error && error.code !== 'storage-failed'
  const why = !refused ? 'Offline' : error.status === 401 ? 'Signed out' : 'Disconnected'
  const unsaved = waiting + strandedIn(status)
  return unsaved > 0 ? `${why}, ${counted(unsaved, 'edit')} waiting` : why
}

export function geometryName(feature: Feature): string {
  if (isNode(feature)) return 'Point'
  return isArea(feature) ? 'Area' : isWay(feature) ? 'Line' : 'Relation'
}

/**
 * The verb for an edit is that of the first of these commands that it has. So a new line is "drew", though its nodes
 * are created first.
 */
const VERBS: readonly (readonly [Command['op'], string])[] = [
  ['splitWay', 'split'],
  ['combineWays', 'combined'],
  ['createRelation', 'created'],
  ['createWay', 'drew'],
  ['extendWay', 'continued'],
  ['mergeNodes', 'merged'],
  ['delete', 'deleted'],
  ['reverseWay', 'reversed'],
  ['disconnect', 'disconnected'],
  ['moveNode', 'moved'],
  ['transform', 'moved'],
  ['insertNode', 'added a node to'],
  ['createNode', 'added'],
  ['setTags', 'tagged'],
  ['applyPreset', 'tagged'],
  ['patch', 'took back a change to'],
]

/** What an event did, and to which object most of all. Undefined if it left the map alone. */
export function gistOf({ commands, changes }: Event): { verb: string; subject: Feature } | undefined {
  const verb = VERBS.find(([op]) => commands.some((command) => command.op === op))?.[1] ?? 'changed'
  const weight = ({ id, before, after }: Event['changes'][number]): number =>
    (id[0] === 'w' ? 4 : id[0] === 'n' ? 0 : -4) + ((verb === 'deleted' ? after : before) ? 0 : 1)
  const [main] = changes.toSorted((a, b) => weight(b) - weight(a))
  const subject = main?.after ?? main?.before
  return subject ? { verb, subject } : undefined
}
