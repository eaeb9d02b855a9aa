import { atOnce, type Steps } from '../concurrency/steps.ts'
import type { Change, Link } from '../model/change.ts'
import type { Draft, Graph } from '../model/graph.ts'
import type { IdSource } from '../model/id.ts'
import { applyPreset, type EditContext } from './apply-preset.ts'
import { combineWays } from './combine-ways.ts'
import { createNode, createRelation, createWay } from './create.ts'
import { deleteFeature } from './delete.ts'
import { disconnect } from './disconnect.ts'
import { extendWay } from './extend-way.ts'
import { checkRepeats } from './forecast.ts'
import { insertNode } from './insert-node.ts'
import { addMember, removeMember } from './members.ts'
import { mergeNodes } from './merge-nodes.ts'
import { moveNode } from './move-node.ts'
import { patch } from './patch/index.ts'
import { removeNode } from './remove-node.ts'
import { reverseWay } from './reverse-way.ts'
import type { Command, CommandOf } from './schema.ts'
import { setTags } from './set-tags.ts'
import { CIRCLE_NODES, makeCircle } from './shapes/make-circle.ts'
import { squareCorners } from './shapes/square-corners.ts'
import { straighten } from './shapes/straighten.ts'
import { splitWay } from './split-way.ts'
import { transform } from './transform.ts'
import { MeteredDraft } from './work.ts'

/** A command that can take long is a generator. */
type Run<Of extends Command> = (draft: Draft, command: Of, context: EditContext) => unknown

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
  squareCorners,
  makeCircle,
  straighten,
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
      case 'splitWay': {
        const named = command.newId ? command : { ...command, newId: ids('way') }
        return named.multipolygon && !named.relationId ? { ...named, relationId: ids('relation') } : named
      }
      case 'makeCircle':
        return command.newIds
          ? command
          : { ...command, newIds: Array.from({ length: CIRCLE_NODES }, () => ids('node')) }
      case 'disconnect':
        return command.newId ? command : { ...command, newId: ids('node') }
      default:
        return command
    }
  })
}

/**
 * Takes a parsed command that has its ids. A command that refuses leaves the draft as it was, unless the
 * refusal ends the whole edit, as `edit-too-costly` and `patch-clash` do.
 */
export function runCommand(draft: Draft, command: Command, context: EditContext = {}): void {
  atOnce(commandSteps(draft, command, context))
}

export function* commandSteps(draft: Draft, command: Command, context: EditContext = {}): Steps {
  const run = RUN[command.op] as Run<Command>
  const steps = run(draft, command, context) as Steps | undefined
  if (steps) yield* steps
}

interface EditResult {
  changes: Change[]
  links: Link[]
}

/** What an edit would do to `graph`, which is left untouched. */
export function runEdit(graph: Graph, commands: readonly Command[], context?: EditContext): EditResult {
  return atOnce(editSteps(graph, commands, context))
}

/** `graph` must stay as it is until the last step. */
export function* editSteps(
  graph: Graph,
  commands: readonly Command[],
  context?: EditContext,
): Steps<EditResult> {
  yield* checkRepeats(graph, commands)
  const draft = new MeteredDraft(graph)
  for (const command of commands) {
    yield* commandSteps(draft, command, context)
    yield
  }
  draft.check()
  return { changes: draft.changes(), links: draft.links }
}
