import type { Base } from '../../shared/base/base.ts'
import { BaseBuilder } from '../../shared/base/builder.ts'
import type { Steps } from '../../shared/concurrency/steps.ts'
import { fileTooLarge } from '../../shared/formats/faults.ts'
import type { BBox } from '../../shared/geometry/bbox.ts'
import type { Log } from '../log/log.ts'
import { exists } from '../log/refusals.ts'
import { inSlices } from '../runtime/slices.ts'
import { type Job, needApi } from './jobs.ts'

/** Above this, a map is better made from an extract. */
const MAX_OBJECTS = 2_000_000

/** Makes a workspace of what the API has in a box, whole or not at all. */
export async function importBox(job: Job, log: Log, box: BBox): Promise<Base> {
  const api = needApi(job)
  if ((await log.list()).includes(job.name)) throw exists(job.name)
  const builder = new BaseBuilder()
  function* add(tile: Base): Steps {
    for (let index = 0; index < tile.size; index++)
      yield builder.add(tile.featureAt(index), tile.metaAt(index))
  }
  for await (const tile of api.map([box])) {
    await inSlices(add(tile))
    if (builder.size > MAX_OBJECTS)
      throw fileTooLarge(`The box has over ${MAX_OBJECTS} objects: import an extract`)
  }
  for (const part of box.parts()) builder.addBounds(part.toArray())
  job.report('Storing')
  const base = builder.build()
  await log.create(job.name, base.encode())
  return base
}
