import { toGeoJSON } from 'wayloom/client'

/** Further out, a view holds more of a town than is worth loading. */
const MIN_ZOOM = 14
const REDRAW_MS = 100

/** Shows a connected Wayloom `map` on a MapLibre `view`. It loads what comes into view, and follows every edit. */
export function addLiveLayer(view, map, onError) {
  view.addSource('wayloom', { type: 'geojson', data: { type: 'FeatureCollection', features: [] } })
  const layers = [
    ['Polygon', 'fill', { 'fill-color': '#c6baa9', 'fill-opacity': 0.5 }],
    ['LineString', 'line', { 'line-color': '#555' }],
    ['Point', 'circle', { 'circle-color': '#1d6ae5', 'circle-radius': 4 }],
  ]
  for (const [geometry, type, paint] of layers) {
    const filter = ['==', '$type', geometry]
    view.addLayer({ id: `wayloom-${type}`, source: 'wayloom', minzoom: MIN_ZOOM, type, filter, paint })
  }

  let due = false
  const redraw = () => {
    if (due) return
    due = true
    setTimeout(() => {
      due = false
      const data = toGeoJSON(map)
      // MapLibre keeps only numbers as ids.
      for (const feature of data.features) feature.properties = { ...feature.properties, '@id': feature.id }
      view.getSource('wayloom').setData(data)
    }, REDRAW_MS)
  }
  const load = () => {
    if (view.getZoom() < MIN_ZOOM) return
    const [southWest, northEast] = [
      view.getBounds().getSouthWest().wrap(),
      view.getBounds().getNorthEast().wrap(),
    ]
    map.load([southWest.lng, southWest.lat, northEast.lng, northEast.lat]).catch(onError)
  }
  map.on('change', redraw)
  view.on('moveend', load)
  redraw()
  load()
}
