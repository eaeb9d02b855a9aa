import type { BBox } from '../../shared/geometry/bbox.ts'
import { refsOf } from '../../shared/model/feature.ts'
import type { Issue } from '../../shared/validation/issue.ts'
import { type Command, type Id, Refusal, type SharedMap } from '../sdk/index.ts'
import { Editor } from './editing/editor.ts'
import type { Forms } from './editing/forms.ts'
import { plainWords } from './editing/wording.ts'
import type { Loader } from './map/loader.ts'
import { boxAround, type Shapes } from './map/shapes.ts'
import type { MapView } from './map/view.ts'
import type { Colleague } from './presence.ts'
import type { Panorama } from './server/answers.ts'
import type { Api } from './server/api.ts'
import { Feed } from './server/feeds.ts'
import { Signal } from './signal.ts'
import { settleTags } from './ui/conflicts.ts'
import { toast } from './ui/toasts.ts'

type Parts = Pick<Workspace, 'name' | 'server' | 'map' | 'view' | 'loader' | 'forms'> & {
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
  readonly editor: Editor
  readonly issues: Feed<Issue>
  readonly panoramas: Feed<Panorama>
  /** One of the fields below has changed. */
  readonly marked = new Signal()
  colleagues: readonly Colleague[] = []
  /** The panorama that is open, and how far its viewer is turned. */
  looking: { readonly id: string; readonly yaw: number } | undefined
  /** Whether the list of issues is open. */
  reviewing = false

  constructor(parts: Parts) {
    this.name = parts.name
    this.server = parts.server
    this.api = parts.server.workspace(parts.name)
    this.map = parts.map
    this.view = parts.view
    this.loader = parts.loader
    this.forms = parts.forms
    this.editor = new Editor(parts.map, parts.shapes, {
      refused: (refusal) => this.tell(refusal),
      settle: settleTags,
    })
    this.issues = new Feed(this.api, 'issues')
    this.panoramas = new Feed(this.api, 'panoramas')
  }

  /** Real data has many small faults, which would bury the map. Those show only while they are being looked at. */
  get markedIssues(): Issue[] {
    if (!this.reviewing && this.view.camera.zoom < 16) return []
    return [...this.issues.items.values()].filter(({ severity }) => this.reviewing || severity !== 'info')
  }

  /** Shows a refusal, under the name of the file that it is `about` if there is one. Any other error is thrown on. */
  tell(error: unknown, about?: string): void {
    if (!(error instanceof Refusal)) throw error
    const words = plainWords(error, (id) => this.forms.nameOf(id))
    toast(about ? `${about}: ${words}` : words, { tone: 'refusal' })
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
    this.editor.mode.finish?.()
    this.editor.enter()
    this.editor.select(ids)
    if (this.editor.selection.length === 0)
      return toast('That object has been deleted, or cannot be loaded now.')
    if (!box && !boxAround(this.map, ids).isValid) await this.fetch(refsOf(this.map.get(ids[0])).slice(0, 5))
    return this.view.show(box ?? boxAround(this.map, ids), this.loader.leastZoom)
  }

  /** Makes an edit that the server proposed, such as a fix, as one's own: it can be undone, and works offline. */
  async adopt(commands: readonly Command[], about: readonly Id[]): Promise<boolean> {
    await this.fetch(about)
    return this.editor.apply(commands)
  }
}
