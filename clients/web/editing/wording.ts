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
    forbidden: 'Your invitation does not allow this.',
    unreachable: 'This needs the server, which cannot be reached right now.',
  }),
)

const ID = /\b(?:(?:[Nn]ode|[Ww]ay|[Rr]elation) )?([nwr]-?\d+)\b/g

/** A message as a sentence, with names in place of the ids that have one. */
export function withNames(message: string, nameOf: Namer): string {
  const text = message.replace(ID, (whole, id) => (nameOf(id) ? `“${nameOf(id)}”` : whole))
  return /[.!?]$/.test(text) ? text : `${text}.`
}

export function plainWords({ code, message }: Refusal, nameOf: Namer): string {
  const text = message.replace(/^commands\[\d+\]\S*: (.)/, (_, first) => first.toUpperCase())
  return REFUSALS.get(code) ?? withNames(text, nameOf)
}

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`

export function statusWords({ state, waiting }: Status): string {
  if (state === 'saved') return 'Saved'
  if (state === 'saving') return 'Saving…'
  return waiting > 0 ? `Offline, ${counted(waiting, 'edit')} waiting` : 'Offline'
}

export function geometryName(feature: Feature): string {
  if (isNode(feature)) return 'Point'
  return isArea(feature) ? 'Area' : isWay(feature) ? 'Line' : 'Relation'
}

/** The first that an edit has is what it was about: a line is drawn by creating its nodes first. */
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
