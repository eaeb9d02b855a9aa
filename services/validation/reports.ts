import { type Issue, SEVERITIES } from '../../shared/validation/index.ts'

/** A list of issues as a file's worth of text. */
export const REPORTS = {
  text(issues: readonly Issue[]): string {
    const lines = issues.map(({ severity, code, features, place, message }) => {
      const where = place ? ` at ${place.lat.toFixed(7)},${place.lon.toFixed(7)}` : ''
      // A tag may hold a line feed or a terminal's escape codes.
      return `${severity} ${code} ${features[0]}${where}: ${message.replace(/\p{Cc}/gu, ' ')}`
    })
    const counts = SEVERITIES.flatMap((severity) => {
      const count = issues.filter((issue) => issue.severity === severity).length
      return count > 0 ? `${count} ${severity}${count > 1 && severity !== 'info' ? 's' : ''}` : []
    })
    return [...lines, counts.join(', ') || 'No issues'].join('\n')
  },

  json: (issues: readonly Issue[]): string => JSON.stringify({ issues }),

  geojson(issues: readonly Issue[]): string {
    const features = issues.map(({ place, bbox, ...properties }) => ({
      type: 'Feature',
      id: properties.id,
      bbox: bbox ?? undefined,
      geometry: place && { type: 'Point', coordinates: [place.lon, place.lat] },
      properties,
    }))
    return JSON.stringify({ type: 'FeatureCollection', features })
  },
}
