import type { Feature } from '../../../shared/model/feature.ts'
import { drawHouses, drawLandmarks } from './buildings.ts'
import { drawLandscape } from './landscape.ts'
import { TownPlan } from './plan.ts'
import { points } from './shapes.ts'
import { drawStreets } from './streets.ts'

/** Loomford, a made-up town to try things on. Always the same. */
export function demoTown(): Feature[] {
  const plan = new TownPlan()
  const streets = drawStreets(plan)
  drawLandscape(plan)
  drawLandmarks(plan)
  drawMistakes(plan)
  drawHouses(plan, streets)
  return plan.features
}

/** For the validator to find, with the misspelt restaurant among the businesses. */
function drawMistakes(plan: TownPlan): void {
  const stopsShort = points('-125,2 -122,-45 -121,-89.5')
  plan.way(stopsShort, { highway: 'service', service: 'alley', name: 'Spindle Alley' })
  plan.reserve(stopsShort, 4)

  const unclosed = points('262,-45 284,-45 290,-135 258,-138 260,-52')
  plan.way(unclosed, { landuse: 'grass', name: 'Meadow Green' })
  plan.reserve(unclosed, 1)

  const notOnTheList = points('-298,80 -335,84 -368,76')
  plan.way(notOnTheList, { highway: 'service', name: 'Copse Drive', oneway: 'maybe' })
  plan.reserve(notOnTheList, 4)
}
