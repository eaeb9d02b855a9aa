import { type Signal, signal } from '@preact/signals'
import type { BBox } from '../../../shared/geometry/bbox.ts'
import { refsOf } from '../../../shared/model/feature.ts'
import type { Note } from '../../../shared/notes/note.ts'
import type { Issue } from '../../../shared/validation/issue.ts'
import { type Command, type Id, Refusal, type SharedMap, type Status } from '../../sdk/index.ts'
import { Editor } from '../editing/editor.ts'
import type { Forms } from '../editing/forms.ts'
import { plainWords } from '../editing/wording.ts'
import type { Loader } from '../map/loader.ts'
import { boxAround, type Shapes } from '../map/shapes.ts'
import type { MapView } from '../map/view.ts'
import type { Colleague } from '../presence.ts'
import type { Panorama } from '../server/answers.ts'
import type { Api } from '../server/api.ts'
import { Feed } from '../server/feeds.ts'
import type { PresetSource } from '../server/presets.ts'
import { Drafts } from './drafts.ts'
import { Inbox } from './inbox.ts'
import { toast } from './kit/toasts.tsx'
import { promptsOf } from './prompts.tsx'

type Parts = Pick<Workspace, 'name' | 'server' | 'map' | 'view' | 'loader' | 'forms' | 'presets'> & {
  readonly shapes: Shapes
}

/** An open workspace: what the parts of the page share. */
export class Workspace {
  readonly name: string
  readonly server: Api
  readonly api: Api
  readonly map: SharedMap
  readonly view: MapView
  readonly loader: Loader
  readonly forms: Forms
  readonly presets: PresetSource
  readonly editor: Editor
  readonly issues: Feed<Issue>
  readonly panoramas: Feed<Panorama>
  readonly notes: Feed<Note>
  readonly inbox: Inbox
  readonly drafts: Drafts
  readonly status: Signal<Status>
  /** Counts the changes to the loaded map. */
  readonly revision = signal(0)
  readonly colleagues = signal<readonly Colleague[]>([])
  /** The panorama that is open, and how far its viewer is turned. */
  readonly looking = signal<{ readonly panorama: Panorama; readonly yaw: number }>()
  /** The sidebar's open tab, and whether its first field is to have the focus. */
  readonly tab = signal({ name: 'Object', focusField: false })

  constructor(parts: Parts) {
    const { map } = parts
    this.name = parts.name
    this.server = parts.server
    this.api = parts.server.workspace(parts.name)
    this.map = map
    this.view = parts.view
    this.loader = parts.loader
    this.forms = parts.forms
    this.presets = parts.presets
    this.presets.onChange = (catalogue) => {
      this.forms.catalogue = catalogue
    }
    this.editor = new Editor(map, parts.shapes, promptsOf(this))
    this.issues = new Feed(this.api, 'issues')
    this.panoramas = new Feed(this.api, 'panoramas')
    this.notes = new Feed(this.api, 'notes')
    const scope = JSON.stringify([this.api.base, map.user])
    this.inbox = new Inbox(scope)
    this.drafts = new Drafts(scope, map, this.inbox)
    this.status = signal(map.status)
    map.on('status', (status) => {
      this.status.value = status
    })
    map.on('change', () => this.revision.value++)
    map.on('notice', (notice) => this.inbox.add(notice))
  }

  /**
   * The issues that get a pin. Those of severity `info` would bury the map, so they show only while the Issues tab
   * is open.
   */
  get markedIssues(): Issue[] {
    const reviewing = this.tab.value.name === 'Issues'
    if (!reviewing && this.view.camera.zoom < 16) return []
    return [...this.issues.items.values()].filter(({ severity }) => reviewing || severity !== 'info')
  }

  /** Gives the map, and has the component or effect that asks run again when it changes. */
  followMap(): SharedMap {
    void this.revision.value
    return this.map
  }

  openTab(name: string, focusField = false): void {
    this.tab.value = { name, focusField }
  }

  /** Shows a refusal. Any other error is thrown on. */
  tell(error: unknown): void {
    if (!(error instanceof Refusal)) throw error
    toast(
      plainWords(error, (id) => this.forms.nameOf(id)),
      { tone: 'refusal' },
    )
  }

  /** Loads objects wherever they are. Those that cannot be had are left out. */
  async fetch(ids: readonly Id[]): Promise<void> {
    await this.map.loadObjects(ids).catch((error: unknown) => {
      if (!(error instanceof Refusal)) throw error
    })
  }

  /** Selects objects and brings them, or the given box, into view. */
  async reveal(ids: readonly Id[], box?: BBox): Promise<void> {
    await this.fetch(ids)
    if (!this.editor.leave()) return
    this.editor.select(ids)
    if (this.editor.selection.length === 0)
      return toast('That object has been deleted, or cannot be loaded now.')
    if (!box && !boxAround(this.map, ids).isValid) await this.fetch(refsOf(this.map.get(ids[0])).slice(0, 5))
    return this.view.show(box ?? boxAround(this.map, ids), this.loader.leastZoom)
  }

  /** Makes an edit about objects that may not be loaded yet. False if it was refused. */
  async adopt(commands: readonly Command[], about: readonly Id[], seen = this.map.seq): Promise<boolean> {
    await this.fetch(about)
    return this.editor.apply(commands, seen)
  }
}
