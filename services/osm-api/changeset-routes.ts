import type { Reply, Request, Route } from '../../shared/protocol/route.ts'
import type { Writer } from '../../shared/protocol/writer.ts'
import type { Followers } from '../runtime/follower.ts'
import { MAX_TAGS_BYTES, readChangesetTags } from './bodies.ts'
import { type Call, changesetAt, closedRecord, recordsOf } from './calls.ts'
import { changesetQuery, findChangesets } from './changeset-query.ts'
import { type Changeset, checkOpen, checkOwner, isOpen } from './changesets.ts'
import { documentReply, type Format, tagsXml, textReply, xml, xmlReply } from './documents.ts'
import { parseNumber, reading, writing } from './endpoint.ts'
import type { Ledger } from './ledger.ts'
import { timeText } from './numerals.ts'
import { objectXml } from './object-xml.ts'
import { uidOf } from './users.ts'

const KIND = 'osm-changeset'

export function changesetRoutes(ledgers: Followers<Ledger>, writer: Writer): Route[] {
  const withChangeset = <Result>(
    { params }: Request,
    work: (changeset: Changeset, ledger: Ledger) => Result | Promise<Result>,
  ): Promise<Result> =>
    ledgers.read(params.name, undefined, async ({ projection: ledger }) =>
      work(await ledger.changeset(parseNumber('changeset id', params.id)), ledger),
    )

  const submit = async ({ params, user }: Request, call: Call): Promise<number> => {
    const expect = call.call === 'open' ? undefined : { [closedRecord(call.changeset)]: null }
    const submission = { actor: user.name, kind: KIND, commands: [], records: recordsOf(call), expect }
    return (await writer.submit(params.name, submission)).seq
  }

  const amend = (request: Request, callFor: (changeset: number) => Call): Promise<number> =>
    withChangeset(request, async (changeset) => {
      checkOwner(changeset, request.user.name)
      checkOpen(changeset)
      return submit(request, callFor(changeset.id)).catch(async (error: unknown) => {
        // It may have been closed in between.
        await withChangeset(request, checkOpen)
        throw error
      })
    })

  const open = async (request: Request): Promise<Reply> =>
    textReply(
      changesetAt(await submit(request, { call: 'open', tags: await readChangesetTags(request.stream) })),
    )

  const opening = { summary: 'Open a changeset', upload: MAX_TAGS_BYTES, handle: open }

  return [
    writing({ method: 'PUT', path: '/0.6/changeset/create', ...opening }),
    writing({ method: 'POST', path: '/0.6/changesets', ...opening }),
    writing({
      method: 'PUT',
      path: '/0.6/changeset/:id',
      summary: "Replace an open changeset's tags",
      upload: MAX_TAGS_BYTES,
      async handle(request) {
        const tags = await readChangesetTags(request.stream)
        await amend(request, (changeset) => ({ call: 'update', changeset, tags }))
        return withChangeset(request, (changeset) => changesetReply('xml', changeset))
      },
    }),
    writing({
      method: 'PUT',
      path: '/0.6/changeset/:id/close',
      summary: 'Close a changeset',
      async handle(request) {
        await amend(request, (changeset) => ({ call: 'close', changeset }))
        return textReply('')
      },
    }),
    ...reading({
      path: '/0.6/changeset/:id',
      summary: 'A changeset',
      handle: (request, format) => withChangeset(request, (changeset) => changesetReply(format, changeset)),
    }),
    reading({
      path: '/0.6/changeset/:id/download',
      summary: 'What a changeset did, as an osmChange',
      handle: (request) => withChangeset(request, download),
    })[0],
    ...reading({
      path: '/0.6/changesets',
      summary: 'Find changesets',
      query: changesetQuery,
      handle: ({ params, query }, format) =>
        ledgers.read(params.name, undefined, async ({ projection: ledger }) => {
          const found = await findChangesets(ledger, query)
          return documentReply(format, { changesets: found.map(changesetJson) }, found.map(changesetXml))
        }),
    }),
  ]
}

async function download({ edits }: Changeset, ledger: Ledger): Promise<Reply> {
  const archive = ledger.archive()
  const blocks: string[] = []
  for (const seq of [...edits.values()]) {
    for (const { id, before, after } of (await ledger.event(seq)).changes) {
      const object = await ledger.publishVersion(id, ledger.versions.latest(id, seq), archive)
      const isNew = !before && ledger.versions.latest(id, seq - 1) === 0
      blocks.push(xml(isNew ? 'create' : after ? 'modify' : 'delete', {}, `\n${objectXml(object)}`))
    }
  }
  return xmlReply('osmChange', blocks)
}

function changesetReply(format: Format, changeset: Changeset): Reply {
  return documentReply(format, { changeset: changesetJson(changeset) }, [changesetXml(changeset)])
}

const changesetJson = (changeset: Changeset): object => ({ ...attributesOf(changeset), tags: changeset.tags })

const changesetXml = (changeset: Changeset): string =>
  xml('changeset', attributesOf(changeset), tagsXml(changeset.tags).join(''))

function attributesOf(changeset: Changeset): Record<string, string | number | boolean | undefined> {
  const { id, user, created, closes, bbox, changes } = changeset
  const open = isOpen(changeset)
  return {
    id,
    created_at: timeText(created),
    open,
    closed_at: open ? undefined : timeText(closes),
    ...(bbox && { min_lat: bbox.south, min_lon: bbox.west, max_lat: bbox.north, max_lon: bbox.east }),
    uid: uidOf(user),
    user,
    comments_count: 0,
    changes_count: changes,
  }
}
