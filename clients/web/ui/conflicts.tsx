import type { VNode } from 'preact'
import { MAX_TEXT_LENGTH } from '../../../shared/model/limits.ts'
import type { TagChanges } from '../../../shared/model/tags.ts'
import type { Candidates } from '../editing/editor.ts'
import { Note } from './kit/controls.tsx'
import { ask } from './kit/dialog.tsx'

/** Asks which value to keep for each key on which the objects disagree. Nothing is chosen beforehand. */
export async function settleTags(candidates: Candidates): Promise<TagChanges | undefined> {
  const chosen = new Map<string, string | null>()
  const groups = Object.entries(candidates).map(([key, values]) => {
    const option = (value: string | null, text: string): VNode => (
      <label key={text} class="check">
        <input type="radio" name={`tag ${key}`} required onChange={() => chosen.set(key, value)} />
        <bdi>{text}</bdi>
      </label>
    )
    const all = values.join(';')
    return (
      <fieldset key={key}>
        <legend>{key}</legend>
        {values.map((value) => option(value, value))}
        {all.length <= MAX_TEXT_LENGTH && option(all, `Keep all: ${all}`)}
        {option(null, 'Remove this tag')}
      </fieldset>
    )
  })
  const body = (
    <>
      <Note>Choose what the combined object is to have.</Note>
      {groups}
    </>
  )
  return (await ask('The tags disagree', body, 'Combine')) ? Object.fromEntries(chosen) : undefined
}
