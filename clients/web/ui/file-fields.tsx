import type { VNode } from 'preact'
import { Labelled } from './kit/controls.tsx'

export interface Remarked {
  readonly remarks?: readonly { readonly message: string }[]
}

/** Each label has its command-line flag, since that is how the server's refusals name the option. */
const OPTIONS = {
  lat: 'Latitude column (--lat)',
  lon: 'Longitude column (--lon)',
  separator: 'Separator (--separator)',
  encoding: 'Encoding (--encoding)',
  crs: 'Coordinate system (--crs)',
}

/** Fields for what the server cannot tell from a file, such as its separator. */
export function FileOptions({ open }: { open: boolean }): VNode {
  return (
    <details open={open}>
      <summary>How to read the file</summary>
      {Object.entries(OPTIONS).map(([name, text]) => (
        <Labelled key={name} text={text}>
          <input name={name} autocomplete="off" placeholder="Told from the file" />
        </Labelled>
      ))}
    </details>
  )
}

export function fileQuery(fields: Readonly<Record<string, string>>): URLSearchParams {
  return new URLSearchParams(
    Object.keys(OPTIONS).flatMap((name) => (fields[name] ? [[name, fields[name]]] : [])),
  )
}

export function Lines({ of }: { of: readonly { readonly message: string }[] }): VNode {
  return (
    <ul class="stack">
      {of.map(({ message }) => (
        <li key={message}>{message}</li>
      ))}
    </ul>
  )
}
