import type { Command } from '../edits/index.ts'
import type { Id } from '../model/id.ts'

/** The existing objects that a command names. */
export function namedBy(command: Command): readonly Id[] {
  switch (command.op) {
    case 'createNode':
      return []
    case 'createWay':
    case 'mergeNodes':
      return command.nodes
    case 'createRelation':
      return command.members.map(({ ref }) => ref)
    case 'setTags':
    case 'applyPreset':
    case 'moveNode':
    case 'delete':
      return [command.id]
    case 'insertNode':
      return [command.way, command.node, ...command.between]
    case 'removeNode':
      return [command.way, command.node]
    case 'extendWay':
      return [command.way, command.from, ...command.nodes]
    case 'addMember':
    case 'removeMember':
      return [command.relation, command.ref]
    case 'splitWay':
    case 'reverseWay':
    case 'squareCorners':
    case 'makeCircle':
    case 'straighten':
      return [command.way]
    case 'combineWays':
      return command.ways
    case 'disconnect':
      return [command.node, ...command.ways]
    case 'transform':
      return command.ids
    case 'patch':
      return command.changes.flatMap(({ id, before }) => (before ? [id] : []))
  }
}

/** Whether a command reads and changes nothing but the one object that it names. */
export function isLocal({ op }: Command): boolean {
  return op === 'setTags' || op === 'moveNode'
}
