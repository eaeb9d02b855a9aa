import {
  type Command,
  type EditContext,
  parseCommands,
  runCommand,
  withIds,
} from '../../shared/edits/index.ts'
import { BBox } from '../../shared/geometry/bbox.ts'
import { namedBy } from '../../shared/merge/named.ts'
import { type Change, invert } from '../../shared/model/change.ts'
import type { Feature } from '../../shared/model/feature.ts'
import { Draft } from '../../shared/model/graph.ts'
import { type FeatureType, type Id, randomIds } from '../../shared/model/id.ts'
import { MAX_TEXT_LENGTH } from '../../shared/model/limits.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import type { CatalogueJson } from '../../shared/presets/index.ts'
import { checkState } from '../../shared/protocol/presence-state.ts'
import type { Role } from '../../shared/protocol/route.ts'
import type { WireEdit } from '../../shared/protocol/yjs-wire.ts'
import { findWarnings, refuseHarm, type Warning } from '../../shared/warnings/index.ts'
import type { Listener, MapEvents, Peer, Status } from './events.ts'
import type { OwnEdit } from './outbox.ts'
import type { ConnectOptions } from './server.ts'
import { sumOf } from './stranded.ts'
import type { Sync } from './sync.ts'

/** At three bytes each, still within the server's limit for a message. */
const MAX_EDIT_CHARACTERS = 5_000_000
const UNDO_DEPTH = 1000

export interface EditOptions {
  readonly comment?: string
  /** Refuse the edit if it has a warning: here by throwing, and at the server with a notice. */
  readonly strict?: boolean
  /** Only tell what the edit would do. */
  readonly dryRun?: boolean
  /** The map's `seq` when the person began this edit. What came after it is met as a concurrent edit. */
  readonly seen?: number
}

export interface EditResult {
  readonly changes: readonly Change[]
  /** As far as the loaded objects show. The `warning` event has the server's. */
  readonly warnings: readonly Warning[]
}

/** One workspace, open for reading and editing, online or off. Made by `connect`. */
export class SharedMap {
  readonly #sync: Sync
  readonly #release: () => void
  readonly #ids = randomIds()
  readonly #done: OwnEdit[] = []
  readonly #undone: OwnEdit[] = []
  #presetTags: EditContext['presetTags']

  /** @internal */
  constructor(sync: Sync, release: () => void) {
    this.#sync = sync
    this.#release = release
  }

  /** The last event that this copy holds. */
  get seq(): number {
    return this.#sync.replica.confirmed.seq
  }

  get status(): Status {
    return this.#sync.status
  }

  get user(): string {
    return this.#sync.hello?.user ?? ''
  }

  get role(): Role {
    return this.#sync.hello?.role ?? 'viewer'
  }

  get peers(): Peer[] {
    return this.#sync.peers.all
  }

  get canUndo(): boolean {
    return this.#done.some(({ changes }) => changes.length > 0)
  }

  get canRedo(): boolean {
    return this.#undone.some(({ changes }) => changes.length > 0)
  }

  /** Fetches what is in `[west, south, east, north]`, and keeps it current from then on. */
  async load(bbox: readonly number[]): Promise<void> {
    await this.#sync.load(BBox.parse(bbox))
  }

  /** Fetches objects wherever they are, with their nodes and parents. A relation comes without its members. */
  loadObjects(ids: readonly Id[]): Promise<void> {
    return this.#sync.loader.loadObjects(ids)
  }

  /** Fetches the presets in force, which `applyPreset` needs. */
  async loadPresets(): Promise<void> {
    const [{ Catalogue }, json] = await Promise.all([
      import('../../shared/presets/catalogue.ts'),
      this.#sync.server.request<CatalogueJson>('/presets?compact=true'),
    ])
    const catalogue = Catalogue.fromJSON(json)
    this.#presetTags = (graph, command) => catalogue.presetTags(graph, command)
  }

  /** Undefined for an object that is deleted, unknown or not loaded. Do not mutate it. */
  get(id: Id): Feature | undefined {
    return this.#sync.replica.graph.get(id)
  }

  /** The loaded ways and relations that hold an object. */
  parents(id: Id): readonly Id[] {
    return this.#sync.replica.graph.parents(id)
  }

  /** Every loaded object. */
  features(): IterableIterator<Feature> {
    return this.#sync.replica.features()
  }

  /** An id for a command to create, so that later commands of the same edit can name it. */
  newId(type: FeatureType): Id {
    return this.#ids(type)
  }

  /** What `edit` would change, or the refusal that it would throw. The list also has the fields of an `EditResult`. */
  preview(commands: readonly Command[]): readonly Change[] & EditResult {
    const { changes, warnings } = this.edit(commands, { dryRun: true })
    // Not enumerable, so that it still compares and prints as a plain list.
    const fields = { changes: { value: changes }, warnings: { value: warnings } }
    return Object.defineProperties([...changes], fields) as Change[] & EditResult
  }

  /** Applies an edit here at once, all or nothing, and sends it when it can. Throws a `Refusal`. */
  edit(commands: readonly Command[], options: EditOptions = {}): EditResult {
    const { comment, strict, dryRun, seen = this.seq } = options
    if (comment !== undefined && !(typeof comment === 'string' && comment.length <= MAX_TEXT_LENGTH)) {
      throw new Refusal('invalid-comment', `A comment is text of at most ${MAX_TEXT_LENGTH} characters`)
    }
    if (!Number.isInteger(seen) || seen < 0)
      throw new Refusal('invalid-seen', 'seen is a seq that this map has had')
    if (!dryRun) this.#checkWritable()
    const run = this.#run(commands)
    const warnings = findWarnings(this.#sync.replica.graph, run.changes, run.commands)
    if (strict) refuseHarm(warnings)
    if (!dryRun) {
      // A workspace that has been restored meanwhile may be at an earlier seq.
      const more = { seen: Math.min(seen, this.seq), comment, ...(strict && { strict: true }) }
      this.#commit(run, more, this.#done, () => {
        this.#undone.length = 0
      })
    }
    return { changes: run.changes, warnings }
  }

  /** Takes back this client's last edit, sparing what others have done since. False if there is none. */
  undo(): boolean {
    return this.#takeBack(this.#done, this.#undone)
  }

  redo(): boolean {
    return this.#takeBack(this.#undone, this.#done)
  }

  /** Resolves once every edit made so far is on the server's disk, and this copy shows what became of it. */
  async saved(): Promise<void> {
    const sync = this.#sync
    const last = sync.outbox.edits.at(-1)
    await sync.until(() => !last || (!sync.outbox.edits.includes(last) && !sync.loader.fetching))
    // It has left the outbox unanswered, which only a viewer's edit does.
    if (last && last.seq === undefined)
      throw new Refusal('forbidden', 'A viewer cannot edit', { status: 403 })
  }

  /** What the waiting edits come to, or those stranded under a name. `skipped` counts any that no longer apply. */
  async unsavedChanges(strandedUser?: string): Promise<{ changes: readonly Change[]; skipped: number }> {
    const { outbox, replica } = this.#sync
    if (strandedUser !== undefined)
      return sumOf(replica.confirmed.graph, await this.#loadStranded(strandedUser))
    const wires = (acked: boolean): WireEdit[] =>
      outbox.edits.flatMap(({ wire, seq }) => ((seq !== undefined) === acked ? wire : []))
    const saved = new Draft(replica.confirmed.graph)
    saved.apply(sumOf(saved, wires(true)).changes)
    return sumOf(saved, wires(false))
  }

  /** Makes the edits that are stranded under a name this user's. They merge as of when they were made. */
  async sendStranded(user: string): Promise<void> {
    this.#checkWritable()
    await this.#loadStranded(user)
    await this.#sync.stranded?.clear(user, true)
  }

  async discardStranded(user: string): Promise<void> {
    await this.#sync.stranded?.clear(user, false)
  }

  /** Shows others where you are: `{cursor: [lat, lon], selection: ids}`, and whatever else you like. */
  setPresence(state: Peer['state']): void {
    checkState(state)
    this.#sync.setPresence(state)
  }

  /** Goes offline until `reconnect`. Edits go on, and wait. */
  disconnect(): void {
    this.#sync.disconnect()
  }

  /** Resolves once this copy has caught up, however many tries that takes. */
  async reconnect(options: Pick<ConnectOptions, 'token'> = {}): Promise<void> {
    const sync = this.#sync
    if (options.token !== undefined) {
      const fetching = sync.server.token.replace(options.token)
      if (typeof options.token === 'function') await fetching
      sync.disconnect()
    }
    if (!sync.closed) sync.connect()
    await sync.until(() => sync.synced && !sync.loader.fetching)
  }

  /** Returns a function that stops listening. */
  on<Name extends keyof MapEvents>(name: Name, listener: Listener<Name>): () => void {
    this.#sync.listeners.add(name, listener)
    return () => this.off(name, listener)
  }

  off<Name extends keyof MapEvents>(name: Name, listener: Listener<Name>): void {
    this.#sync.listeners.of(name).delete(listener)
  }

  /** Edits that are not saved stay in storage, if there is one, for the next `connect`. */
  close(): Promise<void> {
    return this.#sync.close().finally(this.#release)
  }

  /** Gives a user's stranded edits, once the objects that they name are loaded as far as can be. */
  async #loadStranded(user: string): Promise<readonly WireEdit[]> {
    const edits = this.#sync.stranded?.editsOf(user) ?? []
    await this.loadObjects(edits.flatMap(({ commands }) => commands.flatMap(namedBy))).catch(() => undefined)
    return edits
  }

  #takeBack(from: OwnEdit[], to: OwnEdit[]): boolean {
    const index = from.findLastIndex(({ changes }) => changes.length > 0)
    if (index < 0) return false
    const { wire, seq, changes } = from[index]
    const undoes = seq === undefined && wire.session === this.#sync.outbox.session ? wire.count : undefined
    this.#checkWritable()
    const run = this.#run([{ op: 'patch', changes: invert(changes) }])
    // As of the edit itself, so that the server follows its objects through all that came after.
    this.#commit(run, { seen: seq ?? wire.seen, undoes }, to, () => {
      from.length = index
    })
    return true
  }

  #checkWritable(): void {
    if (this.#sync.closed) throw new Refusal('closed', 'The map has been closed')
    if (this.role === 'viewer') throw new Refusal('forbidden', 'A viewer cannot edit', { status: 403 })
  }

  #commit(
    { commands, changes }: { commands: Command[]; changes: Change[] },
    more: Omit<WireEdit, 'session' | 'count' | 'commands'>,
    stack: OwnEdit[],
    accepted: () => void,
  ): void {
    const sync = this.#sync
    if (JSON.stringify(commands).length > MAX_EDIT_CHARACTERS) {
      throw new Refusal('edit-too-large', `An edit may take ${MAX_EDIT_CHARACTERS} characters as JSON`, {
        status: 413,
      })
    }
    accepted()
    const edit = sync.outbox.add({ ...more, commands }, changes)
    if (stack.push(edit) > 2 * UNDO_DEPTH) stack.splice(0, UNDO_DEPTH)
    sync.replica.graph.apply(changes)
    const authors = Object.fromEntries(changes.map(({ id }) => [id, this.user]))
    if (changes.length > 0) sync.listeners.emit('change', { changes, local: true, authors })
    sync.update()
  }

  /** A preset becomes its tags here, so that the edit means the same whatever presets are in force later. */
  #run(input: readonly Command[]): { commands: Command[]; changes: Change[] } {
    const draft = new Draft(this.#sync.replica.graph)
    const commands = withIds(parseCommands(input), this.#ids).map((given) => {
      const command: Command =
        given.op === 'applyPreset' ? { op: 'setTags', id: given.id, tags: this.#tagsOf(draft, given) } : given
      runCommand(draft, command)
      return command
    })
    return { commands, changes: draft.changes() }
  }

  #tagsOf(
    ...input: Parameters<NonNullable<EditContext['presetTags']>>
  ): ReturnType<NonNullable<EditContext['presetTags']>> {
    if (!this.#presetTags)
      throw new Refusal('presets-not-loaded', 'applyPreset needs `await map.loadPresets()` first')
    return this.#presetTags(...input)
  }
}
