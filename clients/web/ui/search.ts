import { isId } from '../../../shared/model/id.ts'
import { compileSearch } from '../../../shared/search/index.ts'
import { type Feature, Refusal } from '../../sdk/index.ts'
import { graphOf } from '../editing/plan.ts'
import { counted, plainWords } from '../editing/wording.ts'
import type { Workspace } from '../workspace.ts'
import { button, note } from './controls.ts'
import { type Child, fill, h } from './dom.ts'
import { objectEntry } from './objects.ts'
import type { Panel } from './sidebar.ts'

const MOST = 200
const COORDINATES = /^(-?\d+\.\d+)[,\s]+(-?\d+\.\d+)$/
const EXAMPLES = ['amenity=cafe', 'highway=* -name=*', 'type:way building=* modified']

export function searchPanel(workspace: Workspace): Panel {
  const input = h('input', {
    type: 'search',
    'aria-label': 'Search the map',
    placeholder: 'A name, tags, or 43.73, 7.42',
    autocapitalize: 'off',
  })
  const inView = h('input', { type: 'checkbox', onchange: () => search() })
  const results = h('div', { class: 'stack', 'aria-live': 'polite' })
  let asked = 0
  const search = async (): Promise<void> => {
    const text = input.value.trim()
    const turn = ++asked
    const [, lat, lon] = (COORDINATES.exec(text) ?? []).map(Number)
    const isPlace = Math.abs(lat) <= 85 && Math.abs(lon) <= 180
    if (isPlace) workspace.view.jumpTo({ lat, lon, zoom: 17 })
    if (!text || isPlace) return fill(results, advice)
    const answer = await find(workspace, text, inView.checked).then(
      (found) => listOf(workspace, found),
      (error: unknown) => {
        if (!(error instanceof Refusal)) throw error
        return h(
          'p',
          { class: 'fault', role: 'alert' },
          plainWords(error, () => undefined),
        )
      },
    )
    if (turn === asked) fill(results, answer)
  }
  const example = (text: string): Child =>
    button(
      h('code', {}, text),
      () => {
        input.value = text
        return search()
      },
      { class: 'small' },
    )
  const advice = [
    note('Search as in JOSM, or go to a latitude and longitude. For example:'),
    h('div', { class: 'actions wrap' }, EXAMPLES.map(example)),
  ]
  const onsubmit = (event: Event): void => {
    event.preventDefault()
    void search()
  }
  fill(results, advice)
  const form = h(
    'form',
    { class: 'actions', role: 'search', onsubmit },
    input,
    h('button', { class: 'primary' }, 'Find'),
  )
  const scope = h('label', { class: 'check' }, inView, 'Only in view')
  return { element: h('div', {}, h('section', {}, form, scope, results)) }
}

interface Found {
  readonly features: readonly Feature[]
  readonly offline?: boolean
}

/** Asks the server, or with none looks through what is loaded. Gives one more than is shown, if there are more. */
async function find(
  { api, map, view, editor, forms }: Workspace,
  text: string,
  inView: boolean,
): Promise<Found> {
  const type = { n: 'node', w: 'way', r: 'relation' }[text[0]]
  const q = isId(text) && text[1] !== '-' ? `type:${type} id:${text.slice(1)}` : text
  const query = new URLSearchParams({
    q,
    sort: 'name',
    limit: String(MOST + 1),
    ...(inView && { bbox: view.box.toCsv() }),
  })
  try {
    return await api.get<Found>(`/features?${query}`)
  } catch (error) {
    if (!(error instanceof Refusal && error.code === 'unreachable')) throw error
    const matches = compileSearch(q)
    const graph = graphOf(map)
    const presetNames = (feature: Feature): string[] =>
      forms.catalogue.match(feature, { graph }).map((preset) => preset.fullName)
    const among = inView
      ? editor.shapes.within(view.box).flatMap(({ id }) => map.get(id) ?? [])
      : [...map.features()]
    return { features: among.filter((feature) => matches(feature, { graph, presetNames })), offline: true }
  }
}

function listOf(workspace: Workspace, { features, offline }: Found): Child {
  const shown = features.slice(0, MOST)
  const ids = shown.map(({ id }) => id)
  const count = features.length > MOST ? `The first ${MOST} results` : counted(shown.length, 'result')
  return [
    h(
      'header',
      {},
      h('h3', {}, offline ? `${count} in what is loaded` : count),
      ids.length > 1 && button('Select all', () => workspace.reveal(ids), { class: 'small quiet' }),
    ),
    h(
      'ul',
      { class: 'list', 'aria-label': 'Results' },
      shown.map((feature) => h('li', {}, objectEntry(workspace, feature.id, feature))),
    ),
  ]
}
