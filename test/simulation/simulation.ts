import assert from 'node:assert/strict'
import { connect } from '../../clients/sdk/index.ts'
import { compact } from '../../services/runtime/compaction.ts'
import { baseAt, MapState } from '../../services/runtime/map-state.ts'
import { withIds } from '../../shared/edits/index.ts'
import { isWay, refsOf } from '../../shared/model/feature.ts'
import { randomIds } from '../../shared/model/id.ts'
import { Refusal } from '../../shared/model/refusal.ts'
import { Catalogue } from '../../shared/presets/index.ts'
import { readPresets } from '../../shared/presets/reader/index.ts'
import { epochName, epochStartedBy, FIRST_EPOCH } from '../../shared/protocol/epoch.ts'
import { baseOf } from '../support/base.ts'
import { byId, memoryStorage, WORLD } from '../support/clients.ts'
import { faults, graphOf, seeded } from '../support/maps.ts'
import { kinship, missing } from './intent.ts'
import { inventEdit } from './mapper.ts'
import { Network } from './network.ts'

export const COMMANDS_A_SEED = 500

const PRESETS = `<presets><item name="Lane" type="way,closedway"><key key="highway" value="residential"/>
  <text key="name"/></item></presets>`

/** A few roads that meet, picked by the seed, with their nodes and their smaller relations. */
export function pieceOf(base, roads, random) {
  const ways = new Set([roads[Math.floor(random() * roads.length)]])
  for (const id of ways) {
    const touching = base.get(id).nodes.flatMap((node) => base.parents(node))
    for (const other of touching)
      if (ways.size < 5 && other[0] === 'w' && base.get(other).nodes.length < 20) ways.add(other)
  }
  const relations = [...ways]
    .flatMap((id) => base.parents(id))
    .filter((id) => base.get(id).members.length < 100)
  const ids = new Set([...ways, ...[...ways].flatMap((id) => base.get(id).nodes), ...relations.slice(0, 3)])
  return [...ids].map((id) => base.get(id))
}

export const roadsOf = (base) =>
  [...base.features()]
    .filter((way) => isWay(way) && way.tags.highway && way.nodes.length < 20)
    .map(({ id }) => id)

/** Five SDK clients edit `piece` until they have made `target` commands. Throws if anything is amiss. */
export async function simulate(log, piece, seed, target) {
  const random = seeded(seed)
  const realRandom = Math.random
  // For the ids that clients and Yjs draw.
  Math.random = seeded(~seed)
  const name = `seed${seed}`
  await log.create(name, baseOf(piece).encode())
  const upkeep = { checkpointAfter: 1 + (seed % 4), milestoneAfter: 20, compactAfter: 0 }
  const network = new Network(log, randomIds(random), upkeep)
  const run = new Run(await log.open(name), network, piece, random, seeded(seed + 0.5e9))
  try {
    for (let i = 0; i < 5; i++) await run.join({ user: `user${i}`, storage: memoryStorage(), made: [] })
    while (run.tally.commands < target) await run.step()
    await run.finish()
    return run.tally
  } catch (error) {
    throw Object.assign(error, { events: await run.log.read(0, run.seq) })
  } finally {
    Math.random = realRandom
    await Promise.all(run.clients.map(({ map }) => map?.close()))
    await run.network.stop()
    await run.log.close()
    await log.remove(name)
  }
}

class Run {
  clients = []
  kin = kinship()
  seq = 0
  epoch = FIRST_EPOCH
  /** Where the map was folded for a compaction that has yet to start its epoch. */
  folded = null
  /** The true map as of some events, by `seq`. */
  past = new Map()
  tally = {
    commands: 0,
    edits: 0,
    merged: 0,
    noticed: 0,
    refused: 0,
    restarts: 0,
    compactions: 0,
    ops: new Set(),
  }

  constructor(log, network, piece, random, upkeepRandom) {
    Object.assign(this, { log, network, base: piece, random, upkeepRandom, truth: graphOf(piece) })
  }

  async join(client) {
    const presets = new Catalogue(
      readPresets(new TextEncoder().encode(PRESETS), { name: 'lane.xml' }).presets,
    )
    const fetch = async (url) =>
      Response.json(
        url.includes('/presets')
          ? presets
          : { workspace: epochName(this.log.id, this.epoch), features: this.base },
      )
    const WebSocket = this.network.socketClass((wire) => {
      client.wire = wire
      // The provider would come back on a timer, which no seed governs.
      wire.ended = () => client.wire === wire && client.map?.disconnect()
    })
    client.map = null
    const connecting = connect('http://127.0.0.1', this.log.name, { ...client, WebSocket, fetch })
    connecting.then((map) => {
      client.map = map
    })
    for (let round = 0; !client.map; round++) {
      assert.ok(round < 200, 'a client never got in')
      await this.flush()
    }
    const loading = Promise.all([client.map.load(WORLD), client.map.loadPresets()])
    for (let round = 0; ; round++) {
      if (await Promise.race([loading, new Promise(setImmediate)])) break
      assert.ok(round < 200, 'a client never loaded the map')
      await this.flush()
    }
    if (!this.clients.includes(client)) this.clients.push(client)
  }

  async step() {
    const { random, network } = this
    const pick = (list) => list[Math.floor(random() * list.length)]
    const client = pick(this.clients)
    const wire = pick([...network.wires])
    const twice = () => random() < 0.1
    const roll = random()
    if (roll < 0.45) this.edit(client)
    else if (roll < 0.66) {
      await wire?.open()
      wire?.deliverUp(1 + Math.floor(random() * 8), twice)
      await network.settle()
      await this.audit()
    } else if (roll < 0.87) {
      wire?.deliverDown(1 + Math.floor(random() * 40), twice)
      this.checkCopies()
    } else if (roll < 0.89) client.map.disconnect()
    else if (roll < 0.895) wire?.cut()
    else if (roll < 0.996) client.map.reconnect().catch(() => {})
    else if (roll < 0.998) network.mishap = pick(['lost', 'unanswered'])
    else if (roll < 0.999) {
      network.mishap = null
      await client.map.close()
      await this.join(client)
    } else {
      await network.stop()
      network.start()
      this.tally.restarts++
    }
    await this.upkeep()
    // Lets an edit reach storage, and from there the wire.
    for (let i = 0; i < 12; i++) await null
  }

  /** Compacts in two steps, with edits in between, and now and then loses a snapshot. */
  async upkeep() {
    const { log, network } = this
    const roll = this.upkeepRandom()
    if (this.folded !== null && roll < 0.05) {
      const request = { actor: 'admin', folded: this.folded }
      this.folded = null
      await network.writer.startEpoch(log.name, request).catch((error) => assert.ok(error.temporary, error))
      await network.settle()
      await this.audit()
    } else if (this.folded === null && roll < 0.005) {
      await compact(log, await MapState.load(log), async (folded) => {
        this.folded = folded
      })
    } else if (roll > 0.997) {
      const snapshots = await log.blobs.list('snapshot/')
      if (snapshots.length > 0) await log.blobs.delete(snapshots[Math.floor(roll * 1e9) % snapshots.length])
    }
  }

  edit({ map, made }) {
    const roll = this.random()
    if (roll < 0.08) {
      if (!(roll < 0.055 ? map.undo() : map.redo())) return
      made.push({ commands: [], local: [] })
      this.tally.commands++
      this.tally.ops.add('patch')
    } else {
      try {
        const commands = withIds(inventEdit(map, this.random), (type) => map.newId(type))
        made.push({ commands, local: map.edit(commands).changes })
        this.tally.commands += commands.length
        for (const { op } of commands) this.tally.ops.add(op)
      } catch (error) {
        if (!(error instanceof Refusal)) throw error
      }
    }
  }

  /** Checks each new event: the map is whole after it, and the edit shows in it or has a notice. */
  async audit() {
    assert.deepEqual(this.network.faults, [])
    for (const event of await this.log.read(this.seq, 100_000)) {
      this.seq = event.seq
      if (event.seq % 60 === 1) this.past.set(event.seq - 1, this.trueMap())
      const epoch = epochStartedBy(event)
      if (epoch) {
        this.base = [...(await baseAt(this.log, epoch.folded)).features()]
        this.epoch = epoch
        this.tally.compactions++
        continue
      }
      const at = `at event ${event.seq}: ${JSON.stringify(event.commands).slice(0, 600)}`
      for (const { id, before } of event.changes)
        assert.deepEqual(before, this.truth.get(id) ?? null, `a wrong before ${at}`)
      this.truth.apply(event.changes)
      for (const link of event.links ?? []) this.kin.tie(link)
      const ids = event.changes.map(({ id }) => id)
      assert.deepEqual([...faults(this.truth, ids), ...this.dangling(event)], [], `a broken map ${at}`)
      const edit = this.clients.find(({ user }) => user === event.actor).made.shift()
      assert.ok(edit, `an edit was applied twice ${at}`)
      // Authors go on from what they believe they did, whatever became of it.
      for (const { op, newId, way, node, ways, nodes } of edit.commands) {
        if (newId) this.kin.tie({ from: way ?? node, to: newId })
        const [from, to] = op === 'combineWays' ? ways : op === 'mergeNodes' ? nodes : []
        if (from) this.kin.tie({ from, to })
      }
      const excused = event.notices.some(({ author }) => author === event.actor)
      if (!excused) assert.deepEqual(missing(edit, event, this.truth, this.kin), [], `a silent loss ${at}`)
      this.tally.edits++
      if (event.merged) this.tally.merged++
      if (event.notices.length > 0) this.tally.noticed++
      if (event.notices.some(({ code }) => code === 'edit-refused')) this.tally.refused++
    }
  }

  trueMap() {
    return byId([...this.truth.edited.values()].filter(Boolean))
  }

  /** References to new objects that never came to be. */
  dangling({ changes }) {
    return changes.flatMap(({ after }) =>
      refsOf(after).filter((ref) => ref[1] === '-' && !this.truth.get(ref)),
    )
  }

  /** Even with unsaved edits on top, no client shows a broken map. */
  checkCopies() {
    const { map, user } = this.clients[Math.floor(this.random() * this.clients.length)]
    const graph = {
      get: (id) => map.get(id),
      isDeleted: (id) => !map.get(id) && !!(id[1] === '-' || this.truth.edited.has(id)),
    }
    assert.deepEqual(
      faults(
        graph,
        [...map.features()].map(({ id }) => id),
      ),
      [],
      `${user} shows a broken map`,
    )
  }

  async flush() {
    for (const wire of this.network.wires) {
      await wire.open()
      wire.deliverUp(Infinity)
    }
    await this.network.settle()
    await this.audit()
    for (const wire of this.network.wires) wire.deliverDown(Infinity)
  }

  async finish() {
    this.network.mishap = null
    const settled = ({ map }) => map.status.state === 'saved' && map.seq === this.seq
    for (let round = 0; round === 0 || !this.clients.every(settled); round++) {
      assert.ok(round < 200, 'the clients never caught up')
      for (const { map } of this.clients) map.reconnect().catch(() => {})
      await this.flush()
    }
    const truth = this.trueMap()
    for (const { map, user, made } of this.clients) {
      assert.deepEqual(made, [], `edits of ${user} were lost`)
      assert.deepEqual(byId(map.features()), truth, `${user} has another map`)
    }
    for (const [seq, map] of [...this.past, [undefined, truth]]) {
      const state = await MapState.load(this.log, seq)
      const replayed = byId([...this.truth.edited.keys()].flatMap((id) => state.graph.get(id) ?? []))
      assert.deepEqual(replayed, map, `the replay up to ${seq ?? 'the head'} differs`)
      const written = state.sinceImport()
      const imported = [...(await state.imported()).features()].filter(({ id }) => !written.has(id))
      const overImport = byId([...imported, ...written.values()].filter(Boolean))
      assert.deepEqual(overImport, map, `the changes since the import differ at ${seq ?? 'the head'}`)
    }
  }
}
