import type { Change, Link } from '../model/change.ts'
import { Draft, type Graph } from '../model/graph.ts'
import type { IdSource } from '../model/id.ts'
import { applyPreset, type EditContext } from './apply-preset.ts'
import { combineWays } from './combine-ways.ts'
import { createNode, createRelation, createWay } from './create.ts'
import { deleteFeature } from './delete.ts'
import { disconnect } from './disconnect.ts'
import { extendWay } from './extend-way.ts'
import { insertNode } from './insert-node.ts'
import { addMember, removeMember } from './members.ts'
import { mergeNodes } from './merge-nodes.ts'
import { moveNode } from './move-node.ts'
import { patch } from './patch/index.ts'
import { removeNode } from './remove-node.ts'
import { reverseWay } from './reverse-way.ts'
import type { Command, CommandOf } from './schema.ts'
import { setTags } from './set-tags.ts'
import { splitWay } from './split-way.ts'
import { transform } from './transform.ts'

type Run<Of extends Command> = (draft: Draft, command: Of, context: EditContext) => void

const RUN: { readonly [Op in Command['op']]: Run<CommandOf<Op>> } = {
  createNode,
  createWay,
  createRelation,
  setTags,
  moveNode,
  insertNode,
  extendWay,
  removeNode,
  addMember,
  removeMember,
  delete: deleteFeature,
  splitWay,
  combineWays,
  reverseWay,
  mergeNodes,
  disconnect,
  transform,
  applyPreset,
  patch,
}

/** Names every object that the commands will create, so that they give the same result wherever they run. */
export function withIds(commands: readonly Command[], ids: IdSource): Command[] {
  return commands.map((command) => {
    switch (command.op) {
      case 'createNode':
        return command.id ? command : { ...command, id: ids('node') }
      case 'createWay':
        return command.id ? command : { ...command, id: ids('way') }
      case 'createRelation':
        return command.id ? command : { ...command, id: ids('relation') }
      case 'splitWay':
        return command.newId ? command : { ...command, newId: ids('way') }
      case 'disconnect':
        return command.newId ? command : { ...command, newId: ids('node') }
      default:
        return command
    }
  })
}

/** Takes a parsed command that has its ids. A command that refuses leaves the draft as it was. */
export function runCommand(draft: Draft, command: Command, context: EditContext = {}): void {
  const run = RUN[command.op] as Run<Command>
  run(draft, command, context)
}

/** What an edit would do to `graph`, which is left untouched. */
export function runEdit(
  graph: Graph,
  commands: readonly Command[],
  context?: EditContext,
): { changes: Change[]; links: Link[] } {
  const draft = new Draft(graph)
  for (const command of commands) runCommand(draft, command, context)
  return { changes: draft.changes(), links: draft.links }
}
