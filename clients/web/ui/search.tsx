import type { VNode } from 'preact'
import { useRef, useState } from 'preact/hooks'
import { type Feature, Refusal } from '../../sdk/index.ts'
import { answerAmong, type Question, questionsFor } from '../editing/find.ts'
import { graphOf } from '../editing/plan.ts'
import { counted, plainWords } from '../editing/wording.ts'
import { useWorkspace } from './context.ts'
import { Button, Fault, Note } from './kit/controls.tsx'
import { ObjectEntry } from './objects.tsx'
import type { Workspace } from './workspace.ts'

const MOST = 200
const COORDINATES = /^(-?\d+\.\d+)[,\s]+(-?\d+\.\d+)$/
const EXAMPLES = ['amenity=cafe', 'highway=* -name=*', 'type:way building=* modified']

export function SearchPanel(): VNode {
  const workspace = useWorkspace()
  const input = useRef<HTMLInputElement>(null)
  const inView = useRef<HTMLInputElement>(null)
  const asked = useRef(0)
  const [result, setResult] = useState<Found | Refusal | 'searching'>()
  const search = async (example?: string): Promise<void> => {
    const field = input.current as HTMLInputElement
    if (example) field.value = example
    const text = field.value.trim()
    const turn = ++asked.current
    const [, lat, lon] = (COORDINATES.exec(text) ?? []).map(Number)
    const isPlace = Math.abs(lat) <= 85 && Math.abs(lon) <= 180
    if (isPlace) workspace.view.jumpTo({ lat, lon, zoom: 17 })
    if (!text || isPlace) return setResult(undefined)
    setResult('searching')
    const answer = await find(workspace, text, Boolean(inView.current?.checked)).catch((error: unknown) => {
      if (!(error instanceof Refusal)) throw error
      return error
    })
    if (turn === asked.current) setResult(answer)
  }
  const onSubmit = (event: Event): void => {
    event.preventDefault()
    void search()
  }
  const shown = (): VNode => {
    if (result === 'searching')
      return (
        <>
          <Note>Searching…</Note>
          <progress aria-label="Searching" />
        </>
      )
    if (result instanceof Refusal) return <Fault>{plainWords(result)}</Fault>
    if (result) return <Results {...result} />
    return (
      <>
        <Note>Type a name, an address, or a latitude and longitude. Or search as in JOSM:</Note>
        <div class="actions wrap">
          {EXAMPLES.map((text) => (
            <Button key={text} class="small" onClick={() => search(text)}>
              <code>{text}</code>
            </Button>
          ))}
        </div>
      </>
    )
  }
  return (
    <section>
      <search>
        <form class="actions" onSubmit={onSubmit}>
          <input
            ref={input}
            type="search"
            aria-label="Search the map"
            placeholder="A name, tags, or 43.73, 7.42"
            autocapitalize="off"
          />
          <Button type="submit" class="primary">
            Find
          </Button>
        </form>
      </search>
      <label class="check">
        <input ref={inView} type="checkbox" onChange={() => search()} />
        Only in view
      </label>
      <div class="stack" aria-live="polite">
        {shown()}
      </div>
    </section>
  )
}

interface Found {
  readonly features: readonly Feature[]
  readonly offline?: boolean
}

/** The first reading of the words that finds something. A search that cannot be read is told only if none does. */
async function find(workspace: Workspace, text: string, inView: boolean): Promise<Found> {
  let first: Found | Refusal | undefined
  for (const question of questionsFor(text)) {
    const answer = await ask(workspace, question, inView).catch((error: unknown) => {
      if (error instanceof Refusal && error.status < 500 && !error.temporary) return error
      throw error
    })
    if (!(answer instanceof Refusal) && answer.features.length > 0) return answer
    first ??= answer
  }
  if (first instanceof Refusal) throw first
  return first as Found
}

/** Asks the server, or with none looks through what is loaded. Gives one more than is shown, if there are more. */
async function ask(
  { api, map, view, editor, forms }: Workspace,
  question: Question,
  inView: boolean,
): Promise<Found> {
  const query = new URLSearchParams({
    ...question,
    limit: String(MOST + 1),
    ...(inView && { bbox: view.box.toCsv() }),
  })
  try {
    return await api.get<Found>(`/features?${query}`)
  } catch (error) {
    if (!(error instanceof Refusal && error.code === 'unreachable')) throw error
    const graph = graphOf(map)
    const presetNames = (feature: Feature): string[] =>
      forms.catalogue.match(feature, { graph }).map((preset) => preset.fullName)
    const among = inView
      ? editor.shapes.within(view.box).flatMap(({ id }) => map.get(id) ?? [])
      : [...map.features()]
    return { features: answerAmong(among, question, { graph, presetNames }), offline: true }
  }
}

function Results({ features, offline }: Found): VNode {
  const workspace = useWorkspace()
  const shown = features.slice(0, MOST)
  const ids = shown.map(({ id }) => id)
  const count = features.length > MOST ? `The first ${MOST} results` : counted(shown.length, 'result')
  return (
    <>
      <header>
        <h3>{offline ? `${count} in what is loaded` : count}</h3>
        {ids.length > 1 && (
          <Button class="small quiet" onClick={() => workspace.reveal(ids)}>
            Select all
          </Button>
        )}
      </header>
      <ul class="list" aria-label="Results">
        {shown.map((feature) => (
          <li key={feature.id}>
            <ObjectEntry id={feature.id} known={feature} />
          </li>
        ))}
      </ul>
    </>
  )
}
