import type { Icon } from '../../../shared/presets/reader/index.ts'
import type { SchemaFiles } from './files.ts'

/** The colours of Wayloom's own icons, each with the first words of the presets that get it. */
const COLOURS = {
  a548a5: /^shop/,
  d9772b: /^amenity\/(restaurant|fast_food|cafe|pub|bar\b|biergarten|ice_cream|food_court)/,
  cf3f4a: /^(healthcare|emergency|amenity\/(hospital|clinic|doctors|dentist|pharmacy|veterinary))/,
  '2f6fd0': /^(railway|public_transport|aer|type\/route|amenity\/(parking|bicycle|car|fuel|charging))/,
  '8a6a2f': /^(amenity|historic|education)/,
  '2c8fd6': /^(waterway|seamark|natural\/(water|bay|spring))/,
  '3d9a5c': /^(natural|leisure|golf|playground|landuse)/,
  '1f8fb5': /^(tourism|attraction|piste)/,
  '4a5fa5': /^(office|craft|club)/,
  '94705c': /^(building|indoor|entrance)/,
  '5b6470': /^/,
}

/** The name to ask the icon route for. It holds the colour, so that presets share pictures where they can. */
export function iconName(preset: string, glyph: string): string {
  const [colour] = Object.entries(COLOURS).find(([, presets]) => presets.test(preset)) ?? []
  return `schema/${colour}/${glyph}.svg`
}

/** The schema's icons are bare black shapes. On a coloured tile they show on any background. */
export async function drawIcon(name: string, files: SchemaFiles): Promise<Icon | undefined> {
  const [, colour, glyph] = /^schema\/(\w+)\/([\w-]+)\.svg$/.exec(name) ?? []
  const svg = glyph && Object.hasOwn(COLOURS, colour) ? await files.icon(glyph) : undefined
  const [, viewBox, shapes] = /<svg[^>]* viewBox="([^"]*)"[^>]*>(.*)<\/svg>/s.exec(svg ?? '') ?? []
  if (!shapes) return undefined
  const tile =
    '<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="24" height="24"' +
    ` viewBox="0 0 24 24"><rect width="24" height="24" rx="5" fill="#${colour}"/>` +
    `<svg x="4" y="4" width="16" height="16" viewBox="${viewBox}" fill="#fff" color="#fff">${shapes}</svg></svg>`
  return { type: 'image/svg+xml', bytes: Buffer.from(tile) }
}
