import { Map as MapLibre, setWorkerUrl } from 'maplibre-gl'
import 'maplibre-gl/dist/maplibre-gl.css'
import workerUrl from 'maplibre-gl/dist/maplibre-gl-worker.mjs?url'
import { connect } from 'wayloom/client'
import { addLiveLayer } from './live-layer.js'

const settings = Object.fromEntries(new URLSearchParams(location.hash.slice(1)))
const { server = 'http://127.0.0.1:4747', workspace = 'monaco', at = '7.42,43.73', token } = settings
const report = (text) => {
  document.querySelector('output').value = text
}

setWorkerUrl(workerUrl)
const view = new MapLibre({
  container: 'map',
  center: at.split(',').map(Number),
  zoom: 16,
  style: {
    version: 8,
    sources: {},
    layers: [{ id: 'paper', type: 'background', paint: { 'background-color': '#f6f4ef' } }],
  },
})

try {
  const [map] = await Promise.all([connect(server, workspace, { token }), view.once('load')])
  view.on('idle', () =>
    report(
      `${new Set(view.queryRenderedFeatures().map(({ properties }) => properties['@id'])).size} features in view`,
    ),
  )
  addLiveLayer(view, map, (error) => report(error.message))
} catch (error) {
  report(error.message)
}
