import { atOnce, type Steps } from '../concurrency/steps.ts'
import {
  type Command,
  commandSteps,
  type EditContext,
  editSteps,
  isWhole,
  MeteredDraft,
  moved,
  retagged,
  runCommand,
} from '../edits/index.ts'
import type { Change, Link } from '../model/change.ts'
import { type Node, sameFeature } from '../model/feature.ts'
import { Draft, type Graph } from '../model/graph.ts'
import type { Id, IdSource } from '../model/id.ts'
import { Refusal } from '../model/refusal.ts'
import type { Json, Notice } from '../protocol/event.ts'
import { isLocal, namedBy } from './named.ts'
import { Rebase, refusalOf, type Scene } from './rebase.ts'
import { brokenByMerging } from './restrictions.ts'
import { spareParts } from './rules/delete.ts'
import { carryOver } from './rules/index.ts'
import { type Author, isOwn, type Step, sessionKey, type Timeline } from './timeline.ts'

export interface Edit extends Author {
  /** With their ids filled in. */
  readonly commands: readonly Command[]
  /** No earlier than the timeline's start. */
  readonly seen: number
}

export interface EditOutcome {
  readonly changes: readonly Change[]
  readonly links: readonly Link[]
  readonly notices: readonly Notice[]
  readonly merged: boolean
}

/** A session's map: what it had seen, and on top of that its own edits up to `upTo`, as it ran them. */
interface View {
  readonly seen: number
  readonly graph: Draft
  upTo: number
}

const VIEWS_KEPT = 500

/** Decides what an edit does to the map as it is, given the map that its author saw. */
export class Merger {
  readonly #graph: Graph
  readonly #timeline: Timeline
  readonly #ids: IdSource
  readonly #views = new Map<string, View>()

  /** The caller keeps `graph` and `timeline` in step. */
  constructor(graph: Graph, timeline: Timeline, ids: IdSource) {
    this.#graph = graph
    this.#timeline = timeline
    this.#ids = ids
  }

  /**
   * Throws the refusal of an edit that was wrong on its author's own map. One that was right there and cannot
   * be carried over changes nothing, and is kept in a notice.
   */
  decide(edit: Edit, context: EditContext = {}): EditOutcome {
    return atOnce(this.steps(edit, context))
  }

  /** What `decide` gives for one `setTags` or `moveNode` that meets no other edit. Undefined for any other edit. */
  localChanges(edit: Edit): Change[] | undefined {
    const { commands, seen } = edit
    const command = commands[0]
    if (commands.length !== 1 || (command.op !== 'setTags' && command.op !== 'moveNode')) return undefined
    const { id } = command
    if (this.#timeline.hasMerged(edit, seen) || this.#timeline.changedByOthers(id, edit, seen))
      return undefined
    const before = this.#graph.get(id)
    if (!before) return undefined
    const after = command.op === 'setTags' ? retagged(before, command) : moved(before as Node, command)
    return sameFeature(before, after) ? [] : [{ id, before, after }]
  }

  /** `decide`, with chances to pause. The graph and the timeline must stay as they are meanwhile. */
  *steps(given: Edit, context: EditContext = {}): Steps<EditOutcome> {
    const edit = this.#asOfUndone(given)
    return (yield* this.#undisturbed(edit, context)) ?? (yield* this.#rebased(edit, context))
  }

  /**
   * An undo of a merged edit speaks of what that edit really did, so it is read on the map that the edit left, and
   * not on the one that its author still had.
   */
  #asOfUndone(edit: Edit): Edit {
    const [command] = edit.commands
    if (edit.commands.length !== 1 || command.op !== 'patch' || command.changes.length === 0) return edit
    const isTakenBack = ({ before, after }: Change, i: number): boolean =>
      sameFeature(before, command.changes[i].after) && sameFeature(after, command.changes[i].before)
    const undone = this.#timeline
      .eventsOf(edit, edit.seen)
      .findLast(
        ({ merged, changes }) =>
          merged && changes.length === command.changes.length && changes.every(isTakenBack),
      )
    return undone ? { ...edit, seen: undone.seq } : edit
  }

  /** Nearly always, nothing that an edit reads has changed unseen, and it runs as it is. */
  *#undisturbed(edit: Edit, context: EditContext): Steps<EditOutcome | undefined> {
    if (edit.commands.some(({ op }) => op === 'patch')) return undefined
    const timeline = this.#timeline
    const graph = this.#graph
    const { seen } = edit
    if (seen >= timeline.head) return yield* plainly(graph, edit, context)
    if (timeline.hasMerged(edit, seen)) return undefined
    const disturbing = ({ event }: Step): boolean => !isOwn(event, edit)
    if (
      edit.commands.some((command) => namedBy(command).some((id) => timeline.changedByOthers(id, edit, seen)))
    )
      return undefined
    if (edit.commands.every(isLocal)) return yield* plainly(graph, edit, context)
    let disturbed = false
    const watch = (id: Id): Id => {
      disturbed ||= timeline.changedByOthers(id, edit, seen)
      return id
    }
    const watched: Graph = {
      get: (id) => graph.get(watch(id)),
      isDeleted: (id) => graph.isDeleted(watch(id)),
      parents: (id) => {
        disturbed ||= timeline.partings(id, seen).some(disturbing)
        return graph.parents(id).map(watch)
      },
    }
    for (const command of edit.commands) {
      // A new restriction may rest on the end of a way, and a restriction's ways may have new ends.
      if ('way' in command) watched.parents(command.way)
    }
    if (disturbed) return undefined
    const outcome = yield* orRefusal(plainly(watched, edit, context))
    if (disturbed) return undefined
    if (outcome instanceof Refusal && outcome.code === 'edit-too-costly') throw outcome
    return outcome instanceof Refusal ? undefined : outcome
  }

  *#rebased(edit: Edit, context: EditContext): Steps<EditOutcome> {
    const view = yield* this.#viewOf(edit, context)
    const saw = new MeteredDraft(view)
    for (const link of view.links) saw.links.push(link)
    const intend = (): Graph => {
      const intended = new MeteredDraft(view)
      for (const command of edit.commands) refusalOf(() => runCommand(intended, lenient(command), context))
      intended.check()
      return intended
    }
    const scene: Scene = { timeline: this.#timeline, author: edit, seen: edit.seen, context, ids: this.#ids }
    const draft = new MeteredDraft(this.#graph)
    const rebase = new Rebase(scene, draft, saw, intend)
    spareParts(
      rebase,
      edit.commands.filter((command) => command.op === 'delete'),
    )
    for (const command of edit.commands) {
      yield
      this.#introduce(rebase, view, command)
      const meant = new Draft(saw)
      if (yield* refusalIn(commandSteps(meant, lenient(command), context))) {
        saw.check()
        // Its author may know more than `seen` says: their own earlier requests, for one.
        yield* commandSteps(draft, command, context)
        for (const [id, feature] of rebase.draft.edited) saw.set(id, feature)
        continue
      }
      rebase.meant = meant
      yield
      const refusal = yield* refusalIn(carryOver(rebase, command))
      for (const metered of [draft, saw]) metered.check()
      // A clash of ids is no clash of intent, and its author can simply pick another.
      if (refusal?.code === 'id-taken') throw refusal
      if (refusal) return lost(edit, refusal, rebase.rivalNear([...namedBy(command), ...meant.edited.keys()]))
      for (const [id, feature] of meant.edited) saw.set(id, feature)
      saw.links.push(...meant.links)
    }
    const broken = brokenByMerging(rebase)
    if (broken) return lost(edit, broken, rebase.rivalNear([String(broken.details?.relation)]))
    return {
      changes: rebase.draft.changes(),
      links: rebase.draft.links,
      notices: rebase.notices,
      merged: true,
    }
  }

  /**
   * Shows the author's map the newer objects that a command names. Refuses if the author made an object of
   * their own under such an id, as the command is then about that one.
   */
  #introduce(rebase: Rebase, view: Draft, command: Command): void {
    for (const id of namedBy(command)) {
      const first = this.#timeline.first(id, rebase.seen)
      const now = rebase.draft.get(id)
      if (!first || first.change.before || !now) continue
      if (!rebase.saw.get(id) && !rebase.saw.isDeleted(id)) rebase.saw.put(now)
      else if (view.get(id) && rebase.rival(id, (change) => change === first.change) && isNamed(first, id)) {
        throw new Refusal('id-taken', `Someone else has used the id ${id} for another object`, {
          details: { id },
        })
      }
    }
  }

  *#viewOf(edit: Edit, context: EditContext): Steps<Draft> {
    const key = sessionKey(edit)
    let view = edit.session === undefined ? undefined : this.#views.get(key)
    if (view?.seen !== edit.seen) {
      view = {
        seen: edit.seen,
        upTo: edit.seen,
        graph: new Draft(this.#timeline.asOf(this.#graph, edit.seen)),
      }
      if (this.#views.size >= VIEWS_KEPT) this.#views.clear()
      if (edit.session !== undefined) this.#views.set(key, view)
    }
    const { graph } = view
    for (const event of this.#timeline.eventsOf(edit, view.upTo)) {
      const result = yield* orRefusal(editSteps(graph, event.commands, context))
      view.upTo = event.seq
      if (result instanceof Refusal) continue
      graph.apply(result.changes)
      graph.links.push(...result.links)
    }
    return graph
  }
}

function* orRefusal<Result>(steps: Steps<Result>): Steps<Result | Refusal> {
  try {
    return yield* steps
  } catch (error) {
    if (error instanceof Refusal) return error
    throw error
  }
}

function* refusalIn(steps: Steps): Steps<Refusal | undefined> {
  const result = yield* orRefusal(steps)
  return result instanceof Refusal ? result : undefined
}

/** Whether a patch is whole is decided on the true map, where its splits are followed, and not on its author's. */
function lenient(command: Command): Command {
  return command.op === 'patch' ? { ...command, mode: 'partial' } : command
}

function* plainly(graph: Graph, { commands }: Edit, context: EditContext): Steps<EditOutcome> {
  const { changes, links } = yield* editSteps(graph, commands, context)
  return { changes, links, notices: [], merged: false }
}

function lost(edit: Edit, refusal: Refusal, rival: Step | undefined): EditOutcome {
  if (edit.commands.some(isWhole)) throw refusal
  return { changes: [], links: [], notices: [refusedNotice(edit, refusal, rival)], merged: true }
}

/** Whether a command of the event made this object, rather than brought it back. */
function isNamed({ event }: Step, id: Id): boolean {
  return event.commands.some((command) =>
    'newIds' in command
      ? command.newIds?.includes(id)
      : 'newId' in command
        ? command.newId === id || ('relationId' in command && command.relationId === id)
        : command.op.startsWith('create') && 'id' in command && command.id === id,
  )
}

/** Keeps an edit that could not be applied at all. */
export function refusedNotice(
  edit: Pick<Edit, 'actor' | 'commands'>,
  refusal: Refusal,
  rival?: Step,
): Notice {
  const id = refusal.details?.id
  return {
    code: 'edit-refused',
    message: `An edit could not be applied: ${refusal.message}`,
    ...(typeof id === 'string' && { id }),
    author: edit.actor,
    value: { commands: edit.commands, error: refusal.toJSON() } as unknown as Json,
    ...(rival && { winner: rival.event.actor, against: rival.event.seq }),
  }
}
