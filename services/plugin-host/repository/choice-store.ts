import { isDeepStrictEqual } from 'node:util'
import { gunzipSync, gzipSync } from 'node:zlib'
import { parseJson } from '../package/json-file.ts'
import { adopt, type Choice, type Choices, fileSchema, laterChoices, readChoices } from './choices.ts'

/** A text that the servers of a cluster share, and that outlives them. */
export interface ClusterValue {
  readonly maxBytes: number
  read(): Promise<string>
  update(change: (value: string) => string): Promise<void>
}

/** The ids of the plugins whose settings were taken from a backup, and of those that keep other ones. */
export interface RestoredChoices {
  readonly restored: string[]
  readonly kept: string[]
}

/** Where the operator's choices are kept: in the runtime folder and, in a cluster, in NATS too. */
export class ChoiceStore {
  /** Awaited after a restore, so that the restored plugins run by the time it is answered. */
  onRestore: (() => Promise<void>) | undefined
  readonly #folder: string | undefined
  readonly #cluster: ClusterValue | undefined

  /** A command that works straight on NATS has no folder. */
  constructor(folder: string | undefined, cluster: ClusterValue | undefined) {
    this.#folder = folder
    this.#cluster = cluster
  }

  /** Gives the folder and the cluster each the other's later choices. */
  async exchange(): Promise<void> {
    if (this.#cluster) await this.#write(await this.#read())
  }

  /** For a backup: the contents of a `plugin-settings.json`, or undefined if nothing has been chosen. */
  async save(): Promise<Uint8Array | undefined> {
    const choices = await this.#read()
    return choices.size > 0 ? encode(choices) : undefined
  }

  /** Reads what `save` gave. What has been chosen here stands, since it holds for other workspaces too. */
  async restore(bytes: Uint8Array): Promise<RestoredChoices> {
    const ours = await this.#read()
    const theirs = [...decode(bytes, 'invalid-backup', 'The plugin settings of the backup')]
    const fresh = theirs.filter(([id]) => !ours.has(id))
    const undated = (choice: Choice | undefined): object => ({ ...choice, changed: 0 })
    const other = theirs.filter(
      ([id, choice]) => ours.has(id) && !isDeepStrictEqual(undated(choice), undated(ours.get(id))),
    )
    await this.#write(new Map(fresh))
    if (fresh.length > 0) await this.onRestore?.()
    return { restored: fresh.map(([id]) => id), kept: other.map(([id]) => id) }
  }

  async #read(): Promise<Choices> {
    const ours = this.#folder ? await readChoices(this.#folder) : new Map()
    return new Map([...ours, ...laterChoices(unpack(await this.#cluster?.read()), ours)])
  }

  async #write(choices: Choices): Promise<void> {
    if (this.#folder) await adopt(this.#folder, choices)
    const cluster = this.#cluster
    await cluster?.update((value) => {
      const known = unpack(value)
      const later = laterChoices(choices, known)
      return later.size > 0 ? pack(new Map([...known, ...later]), cluster.maxBytes) : value
    })
  }
}

const encode = (choices: Choices): Buffer =>
  Buffer.from(JSON.stringify({ format: 1, plugins: Object.fromEntries(choices) }))

const decode = (bytes: Uint8Array, code: string, what: string): Choices =>
  new Map(Object.entries(parseJson(fileSchema, bytes, code, what).plugins))

function unpack(value: string | undefined): Choices {
  if (!value) return new Map()
  return decode(gunzipSync(Buffer.from(value, 'base64')), 'invalid-settings', 'The plugin settings in NATS')
}

/**
 * Settings that do not fit are left out, the largest first, and travel between running servers only. Their
 * choice is dated a moment earlier so that the whole one wins, and still says that the plugin is enabled.
 */
function pack(choices: Map<string, Choice>, maxBytes: number): string {
  const size = ([, { settings }]: [string, Choice]): number => JSON.stringify(settings ?? {}).length
  const packed = (): string => gzipSync(encode(choices)).toString('base64')
  for (const [id, { enabled, changed }] of [...choices].sort((a, b) => size(b) - size(a))) {
    if (packed().length <= maxBytes) break
    choices.set(id, { enabled, changed: changed - 0.5 })
  }
  return packed()
}
