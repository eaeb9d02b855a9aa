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

type Loss = Pick<Notice, 'code' | 'message' | 'id' | 'key' | 'reason' | 'restore'> & {
  readonly value: Json | object
}

/** Enough to follow a combine of 1,000 ways through another. */
const WORK_BUDGET = 6_000_000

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
  readonly #made: LinkIndex
  readonly #believed: LinkIndex
  #intended: Graph | undefined
  #budget = WORK_BUDGET

  constructor(scene: Scene, draft: Draft, saw: Draft, intend: () => Graph) {
    this.#scene = scene
    this.timeline = scene.timeline
    this.seen = scene.seen
    this.context = scene.context
    this.draft = draft
    this.saw = saw
    this.meant = saw
    this.#intend = intend
    this.#made = new LinkIndex(draft.links)
    this.#believed = new LinkIndex(saw.links)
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

  /** Counts work, in nodes looked at, so that no edit keeps the sequencer for long. */
  spend(work: number): void {
    this.#budget -= work
    if (this.#budget >= 0) return
    throw new Refusal('merge-too-costly', 'Too much of what this edit names has changed since: make it again')
  }

  /** How an object that the author knew came to be deleted. One that was absorbed lives on in another. */
  deathOf(id: Id): Step | undefined {
    if (this.draft.get(id) || this.draft.edited.has(id)) return undefined
    const step = this.timeline.last(id, this.seen)
    return step && !this.timeline.absorbed(id, step.event) ? step : undefined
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
    return this.timeline.links(id, this.seen).concat(this.#made.of(id))
  }

  /** Its links in what the author believes happened. */
  believedLinks(id: Id): Link[] {
    return this.#believed.of(id)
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

/** Looks up links by object, in a list that may grow. */
class LinkIndex {
  readonly #links: readonly Link[]
  readonly #byId = new Map<Id, Link[]>()
  #indexed = 0

  constructor(links: readonly Link[]) {
    this.#links = links
  }

  of(id: Id): Link[] {
    for (; this.#indexed < this.#links.length; this.#indexed++) {
      const link = this.#links[this.#indexed]
      for (const end of [link.from, link.to])
        if (!this.#byId.get(end)?.push(link)) this.#byId.set(end, [link])
    }
    return this.#byId.get(id) ?? []
  }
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
