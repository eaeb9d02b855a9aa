import type { VNode } from 'preact'
import { MAX_TEXT_LENGTH } from '../../../shared/model/limits.ts'
import type { TagChanges, Tags } from '../../../shared/model/tags.ts'
import type { Candidates } from '../editing/editor.ts'
import { Note } from './kit/controls.tsx'
import { ask } from './kit/dialog.tsx'

type Option = readonly [value: string | null, text: string]

/** Asks about each key on which the objects disagree, or that only some have. Nothing is chosen beforehand. */
export async function settleTags(candidates: Candidates, partial: Tags): Promise<TagChanges | undefined> {
  const chosen = new Map<string, string | null>()
  const group = (key: string, options: readonly Option[]): VNode => (
    <fieldset key={key}>
      <legend>{key}</legend>
      {[...options, [null, 'Remove this tag'] as const].map(([value, text]) => (
        <label key={text} class="check">
          <input type="radio" name={`tag ${key}`} required onChange={() => chosen.set(key, value)} />
          <bdi>{text}</bdi>
        </label>
      ))}
    </fieldset>
  )
  const disagreeing = Object.entries(candidates).map(([key, values]) => {
    const all = values.join(';')
    const options = values.map((value): Option => [value, value])
    return group(key, all.length <= MAX_TEXT_LENGTH ? [...options, [all, `Keep all: ${all}`]] : options)
  })
  const spreading = Object.entries(partial).map(([key, value]) =>
    group(key, [[value, `${value}, along the whole line`]]),
  )
  const body = (
    <>
      {disagreeing.length > 0 && <Note>Choose what the combined object is to have.</Note>}
      {disagreeing}
      {spreading.length > 0 && (
        <Note>
          Only some of the lines have these tags. To leave each where it is, cancel and keep the lines apart.
        </Note>
      )}
      {spreading}
    </>
  )
  return (await ask('The tags disagree', body, 'Combine')) ? Object.fromEntries(chosen) : undefined
}
