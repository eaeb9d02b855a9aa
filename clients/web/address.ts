import { type Id, isId } from '../../shared/model/id.ts'

export interface View {
  readonly zoom: number
  readonly lat: number
  readonly lon: number
}

/** What a link says. It is all after the `#`, which browsers do not send, so no log sees a token. */
export interface Address {
  /** Empty asks for the list of workspaces, even if there is only one. */
  readonly workspace?: string
  readonly view?: View
  readonly selection?: readonly Id[]
  readonly token?: string
  readonly user?: string
}

export const MAX_ZOOM = 23
const MAX_SELECTION = 100

/** Passes over whatever it cannot read, since links get cut short and retyped. */
export function parseAddress(hash: string): Address {
  const fields = new URLSearchParams(hash.replace(/^[#?]/, ''))
  const [zoom, lat, lon] = (fields.get('map') ?? '').split('/').map(Number.parseFloat)
  const valid = zoom >= 0 && zoom <= MAX_ZOOM && Math.abs(lat) <= 90 && Math.abs(lon) <= 180
  return {
    workspace: fields.get('workspace') ?? undefined,
    view: valid ? { zoom, lat, lon } : undefined,
    selection: (fields.get('id') ?? '').split(',').filter(isId).slice(0, MAX_SELECTION),
    token: fields.get('token') || undefined,
    user: fields.get('user') || undefined,
  }
}

export function formatAddress({ workspace, view, selection = [], token }: Address): string {
  const fields = [
    workspace !== undefined && `workspace=${encodeURIComponent(workspace)}`,
    view && `map=${view.zoom.toFixed(2)}/${view.lat.toFixed(7)}/${view.lon.toFixed(7)}`,
    selection.length > 0 && `id=${selection.slice(0, MAX_SELECTION).join(',')}`,
    token && `token=${encodeURIComponent(token)}`,
  ]
  return `#${fields.filter(Boolean).join('&')}`
}
