import type { Steps } from '../../concurrency/steps.ts'
import type { Command, CommandOf } from '../../edits/index.ts'
import type { Rebase } from '../rebase.ts'
import { remove } from './delete.ts'
import { addMember, createRelation, removeMember } from './members.ts'
import { patch } from './patch.ts'
import { mergeNodes, moveNode, transform } from './positions.ts'
import { reshape } from './shapes.ts'
import { applyPreset, setTags } from './tags.ts'
import { createWay, disconnect, extendWay, insertNode, removeNode } from './way-nodes.ts'
import { combineWays, reverseWay, splitWay } from './whole-ways.ts'

/** A rule that can take long is a generator. */
type Rule<Of extends Command> = (rebase: Rebase, command: Of) => unknown

const RULES: { readonly [Op in Command['op']]: Rule<CommandOf<Op>> } = {
  createNode: (rebase, command) => rebase.run(command),
  createWay,
  createRelation,
  setTags,
  applyPreset,
  moveNode,
  transform,
  squareCorners: reshape,
  makeCircle: reshape,
  straighten: reshape,
  mergeNodes,
  insertNode,
  extendWay,
  removeNode,
  disconnect,
  splitWay,
  combineWays,
  reverseWay,
  addMember,
  removeMember,
  delete: remove,
  patch,
}

/**
 * Does to the true map what a command meant on its author's. The command has run on `rebase.saw`, so what it
 * names is there. Rules change the map through commands, which keep the invariants.
 */
export function* carryOver(rebase: Rebase, command: Command): Steps {
  const rule = RULES[command.op] as Rule<Command>
  const steps = rule(rebase, command) as Steps | undefined
  if (steps) yield* steps
}
