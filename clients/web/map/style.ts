import type {
  ExpressionSpecification as Expression,
  LayerSpecification,
  StyleSpecification,
  SymbolLayerSpecification,
} from 'maplibre-gl'
import type { Kind } from './looks.ts'

export const SOURCE = 'workspace'
/** The layers that would hide imagery, and so turn see-through over it. */
export const FILLS = ['sea', 'land', 'water', 'building']

const colour: Expression = ['get', 'colour']
const opacity: Expression = ['case', ['has', 'faint'], 0.45, 1]
const isKind = (...kinds: Kind[]): Expression => ['in', ['get', 'kind'], ['literal', kinds]]

export const fillOpacity = (overImagery: boolean): Expression => ['*', opacity, overImagery ? 0.25 : 1]

function width(more = 0): Expression {
  const at = (factor: number): Expression => ['+', ['*', ['get', 'width'], factor], more]
  return ['interpolate', ['exponential', 1.5], ['zoom'], 12, at(0.14), 17, at(1), 20, at(2.6), 23, at(4)]
}

const from = (
  layer: string,
  filter: Expression,
): { source: string; 'source-layer': string; filter: Expression } => ({
  source: SOURCE,
  'source-layer': layer,
  filter,
})

/** With no `glyphs` in the style, MapLibre draws text with the device's fonts, in any script that it has. */
function labels(
  id: string,
  layer: string,
  filter: Expression,
  minzoom: number,
  layout: SymbolLayerSpecification['layout'],
  ink: string | Expression = '#4a4f59',
): LayerSpecification {
  return {
    id,
    type: 'symbol',
    minzoom,
    ...from(layer, ['all', ['has', 'label'], filter]),
    layout: { 'text-field': ['get', 'label'], 'text-font': ['system-ui'], 'text-size': 11.5, ...layout },
    paint: { 'text-color': ink, 'text-halo-color': 'rgba(255,255,255,0.9)', 'text-halo-width': 1.3 },
  }
}

function layers(): LayerSpecification[] {
  const round = {
    'line-cap': 'round',
    'line-join': 'round',
    'line-sort-key': ['get', 'order'] as Expression,
  } as const
  const fills = (FILLS as Kind[]).map(
    (id): LayerSpecification => ({
      id,
      type: 'fill',
      ...from('area', isKind(id)),
      paint: { 'fill-color': colour, 'fill-opacity': fillOpacity(false) },
    }),
  )
  return [
    ...fills,
    {
      id: 'edge',
      type: 'line',
      minzoom: 15,
      ...from('area', ['has', 'edge']),
      paint: { 'line-color': ['get', 'edge'], 'line-width': 0.8 },
    },
    {
      // The sea lies to the right of the coast. A band there shows it even where it cannot be filled.
      id: 'coast',
      type: 'line',
      ...from('line', isKind('coast')),
      layout: { 'line-join': 'round' },
      paint: { 'line-color': colour, 'line-width': 10, 'line-offset': 4, 'line-blur': 2 },
    },
    {
      id: 'line',
      type: 'line',
      ...from('line', isKind('line')),
      layout: round,
      paint: { 'line-color': colour, 'line-width': width(0.3), 'line-opacity': opacity },
    },
    {
      id: 'path',
      type: 'line',
      ...from('line', isKind('path')),
      paint: {
        'line-color': colour,
        'line-width': width(0.2),
        'line-dasharray': [2.5, 1.5],
        'line-opacity': opacity,
      },
    },
    {
      id: 'casing',
      type: 'line',
      ...from('line', isKind('road')),
      layout: round,
      paint: { 'line-color': ['get', 'edge'], 'line-width': width(1.8), 'line-opacity': opacity },
    },
    {
      id: 'road',
      type: 'line',
      ...from('line', isKind('road')),
      layout: round,
      paint: { 'line-color': colour, 'line-width': width(), 'line-opacity': opacity },
    },
    {
      id: 'point',
      type: 'circle',
      ...from('point', isKind('point', 'dot')),
      paint: {
        'circle-color': colour,
        'circle-radius': [
          'interpolate',
          ['linear'],
          ['zoom'],
          16,
          ['*', ['coalesce', ['get', 'width'], 5], 0.6],
          18,
          ['coalesce', ['get', 'width'], 5],
        ],
        'circle-stroke-color': '#ffffff',
        'circle-stroke-width': ['case', isKind('point'), 1.5, 0],
      },
    },
    {
      id: 'arrow',
      type: 'symbol',
      minzoom: 17,
      ...from('line', ['has', 'arrow']),
      layout: {
        'symbol-placement': 'line',
        // Close enough for a small roundabout to get one, however tightly it bends.
        'symbol-spacing': 90,
        'text-max-angle': 180,
        'text-field': '→',
        'text-font': ['system-ui'],
        'text-size': 13,
        'text-rotate': ['get', 'arrow'],
        'text-keep-upright': false,
      },
      paint: { 'text-color': '#9a958b' },
    },
    labels(
      'area-name',
      'label',
      isKind('land', 'water', 'building'),
      14,
      { 'text-max-width': 8, 'text-size': 11 },
      ['match', ['get', 'kind'], 'water', '#34688c', 'land', '#526b4a', '#766c5e'],
    ),
    labels(
      'point-name',
      'point',
      isKind('point', 'dot'),
      16.5,
      { 'text-anchor': 'top', 'text-offset': [0, 0.65], 'text-max-width': 8, 'text-size': 11 },
      ['case', isKind('point'), colour, '#6b707a'],
    ),
    labels('line-name', 'line', isKind('road', 'path', 'line'), 14, { 'symbol-placement': 'line' }),
    labels('place-name', 'point', isKind('place'), 0, { 'text-size': 15, 'text-letter-spacing': 0.06 }),
  ]
}

export function styleOf(imagery: string | null): StyleSpecification {
  return {
    version: 8,
    sources: {
      [SOURCE]: { type: 'vector', tiles: [`${SOURCE}://{z}/{x}/{y}`], maxzoom: 21 },
      ...(imagery && { imagery: { type: 'raster', tiles: tileUrls(imagery), tileSize: 256, maxzoom: 19 } }),
    },
    layers: [
      { id: 'paper', type: 'background', paint: { 'background-color': '#f6f4ef' } },
      ...(imagery ? [{ id: 'imagery', type: 'raster', source: 'imagery' } as const] : []),
      ...layers(),
    ],
  }
}

/** Also takes the `{zoom}`, `{s}` and `{switch:a,b}` of other editors' lists of imagery. */
function tileUrls(template: string): string[] {
  const url = template.replace('{zoom}', '{z}')
  const [hosts, names = 'a,b,c'] = /\{(?:s|switch:([^}]+))\}/.exec(url) ?? []
  return hosts ? names.split(',').map((name) => url.replace(hosts, name)) : [url]
}
