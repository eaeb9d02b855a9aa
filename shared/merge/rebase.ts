import { type Command, type EditContext, runCommand, withIds } from '../edits/index.ts'
import type { Change, Link } from '../model/change.ts'
import { refsOf } from '../model/feature.ts'
import type { Draft, Graph } from '../model/graph.ts'
import type { Id, IdSource } from '../model/id.ts'
import { Refusal } from '../model/refusal.ts'
import type { Json, Notice } from '../protocol/event.ts'
import { type Author, isOwn, type Step, type Timeline } from './timeline.ts'

export interface Scene {
  readonly timeline: Timeline
  readonly author: Author
  readonly seen: number
  readonly context: EditContext
  readonly ids: IdSource
}

type Loss = Pick<Notice, 'code' | 'message' | 'id' | 'key' | 'restore'> & { readonly value: Json | object }

/** One edit on its way from the map that its author saw to the map as it is. */
export class Rebase {
  readonly timeline: Timeline
  readonly seen: number
  readonly context: EditContext
  /** The true map, which the edit is being applied to. */
  readonly draft: Draft
  /** The author's map before the command in hand, and after it. */
  readonly saw: Draft
  meant: Draft
  readonly notices: Notice[] = []
  /** What this edit must not delete, because an object that needs it has been spared. */
  readonly spared = new Set<Id>()
  readonly #scene: Scene
  readonly #intend: () => Graph
  #intended: Graph | undefined

  constructor(scene: Scene, draft: Draft, saw: Draft, intend: () => Graph) {
    this.#scene = scene
    this.timeline = scene.timeline
    this.seen = scene.seen
    this.context = scene.context
    this.draft = draft
    this.saw = saw
    this.meant = saw
    this.#intend = intend
  }

  /** The author's map after the whole edit. */
  get intended(): Graph {
    this.#intended ??= this.#intend()
    return this.#intended
  }

  run(command: Command): void {
    runCommand(this.draft, withIds([command], this.#scene.ids)[0], this.context)
  }

  /** Runs a command that may refuse, and gives the refusal. */
  attempt(command: Command): Refusal | undefined {
    return refusalOf(() => this.run(command))
  }

  newWayId(): Id {
    return this.#scene.ids('way')
  }

  /** The last thing of some kind that someone else did to an object, unseen by the author. */
  rival(id: Id, test: (change: Change) => boolean = () => true): Step | undefined {
    return this.timeline.last(
      id,
      this.seen,
      ({ event, change }) => !isOwn(event, this.#scene.author) && test(change),
    )
  }

  /** Who got in the way of an edit about these objects, by changing them, their parents or their parts. */
  rivalNear(ids: readonly Id[]): Step | undefined {
    const near = ids.flatMap((id) => [...this.draft.parents(id), ...refsOf(this.draft.get(id))])
    for (const id of [...ids, ...near]) {
      const rival = this.rival(id)
      if (rival) return rival
    }
    return undefined
  }

  /** The links of an object in what really happened. */
  links(id: Id): Link[] {
    return this.timeline.links(id, this.seen).concat(touching(this.draft.links, id))
  }

  /** Its links in what the author believes happened. */
  believedLinks(id: Id): Link[] {
    return touching(this.saw.links, id)
  }

  /** Tells that someone else's work gave way to this edit. */
  won(rival: Step | undefined, loss: Loss): void {
    if (!rival || isOwn(rival.event, this.#scene.author)) return
    this.#tell(loss, {
      author: rival.event.actor,
      winner: this.#scene.author.actor,
      against: rival.event.seq,
    })
  }

  /** Tells that part of this edit gave way. */
  lost(rival: Step | undefined, loss: Loss): void {
    const against = rival && { winner: rival.event.actor, against: rival.event.seq }
    this.#tell(loss, { author: this.#scene.author.actor, ...against })
  }

  #tell(loss: Loss, who: Pick<Notice, 'author' | 'winner' | 'against'>): void {
    this.notices.push({ ...loss, value: loss.value as Json, ...who })
  }
}

function touching(links: readonly Link[], id: Id): Link[] {
  return links.filter((link) => link.from === id || link.to === id)
}

/** Runs `work`, and gives its refusal in place of throwing it. */
export function refusalOf(work: () => void): Refusal | undefined {
  try {
    work()
    return undefined
  } catch (error) {
    if (error instanceof Refusal) return error
    throw error
  }
}
