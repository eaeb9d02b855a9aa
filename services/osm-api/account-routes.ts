import { z } from 'zod'
import { CHANGE_LIMITS } from '../../shared/formats/read.ts'
import { BBox } from '../../shared/geometry/bbox.ts'
import { MAX_MEMBERS, MAX_WAY_NODES } from '../../shared/model/limits.ts'
import type { Reply, Request, Route } from '../../shared/protocol/route.ts'
import type { Followers } from '../runtime/follower.ts'
import { MAX_CHANGESETS } from './changeset-query.ts'
import { now } from './changesets.ts'
import { documentReply, type Format, xml } from './documents.ts'
import { parseNumber, reading } from './endpoint.ts'
import { notFound } from './errors.ts'
import type { Ledger } from './ledger.ts'
import { NOTE_LIMITS } from './note-routes.ts'
import { timeText } from './numerals.ts'
import { MAX_AREA } from './select.ts'
import { type Mapper, uidOf } from './users.ts'

const CAPABILITIES = {
  version: { minimum: '0.6', maximum: '0.6' },
  area: { maximum: MAX_AREA },
  note_area: { maximum: BBox.WORLD.area },
  tracepoints: { per_page: 0 },
  waynodes: { maximum: MAX_WAY_NODES },
  relationmembers: { maximum: MAX_MEMBERS },
  changesets: {
    maximum_elements: CHANGE_LIMITS.objects,
    default_query_limit: MAX_CHANGESETS,
    maximum_query_limit: MAX_CHANGESETS,
  },
  notes: NOTE_LIMITS,
  timeout: { seconds: 300 },
  status: { database: 'online', api: 'online', gpx: 'offline' },
}

function capabilities(_: Request, format: Format): Reply {
  const limits = Object.entries(CAPABILITIES).map(([name, attributes]) => xml(name, attributes))
  return documentReply(format, { api: CAPABILITIES, policy: { imagery: { blacklist: [] } } }, [
    xml('api', {}, ...limits),
    xml('policy', {}, xml('imagery')),
  ])
}

/** What an editor asks before it starts: what the server can do, and who its user is. */
export function accountRoutes(ledgers: Followers<Ledger>): Route[] {
  /** Of the caller and all who have written to the workspace, those with these numbers. */
  const users = ({ params, user: { name } }: Request, uids: readonly number[]): Promise<Profile[]> =>
    ledgers.read(params.name, undefined, ({ projection: ledger }) => {
      const caller = ledger.mappers.has(name) ? [] : [{ name, uid: uidOf(name), since: now() }]
      const mappers = [...ledger.mappers.values(), ...caller].filter(({ uid }) => uids.includes(uid))
      return mappers.map((mapper) => profileOf(ledger, mapper))
    })

  const oneUser = async (request: Request, format: Format, uid: number): Promise<Reply> => {
    const [user] = await users(request, [uid])
    if (!user) throw notFound('user', uid)
    return documentReply(format, { user }, [profileXml(user)])
  }

  return [
    ...['/capabilities', '/0.6/capabilities'].flatMap((path) =>
      reading({ path, summary: "The OSM API's limits", role: 'public', handle: capabilities }),
    ),
    ...reading({
      path: '/versions',
      summary: 'The versions of the OSM API that are served',
      role: 'public',
      handle: (_, format) =>
        documentReply(format, { api: { versions: ['0.6'] } }, [xml('api', {}, xml('version', {}, '0.6'))]),
    }),
    ...reading({
      path: '/0.6/permissions',
      summary: 'What the caller may do',
      handle({ user }, format) {
        const permissions = [
          'allow_read_prefs',
          ...(user.role === 'viewer' ? [] : ['allow_write_api', 'allow_write_notes']),
        ]
        const children = permissions.map((name) => xml('permission', { name }))
        return documentReply(format, { permissions }, [xml('permissions', {}, ...children)])
      },
    }),
    ...reading({
      path: '/0.6/user/details',
      summary: 'The caller, as an OSM user',
      handle: (request, format) => oneUser(request, format, uidOf(request.user.name)),
    }),
    ...reading({
      path: '/0.6/user/:id',
      summary: 'Someone who has edited the workspace',
      handle: (request, format) => oneUser(request, format, parseNumber('user id', request.params.id)),
    }),
    ...reading({
      path: '/0.6/users',
      summary: 'Several people who have edited the workspace',
      query: z.object({ users: z.string() }),
      async handle(request, format) {
        const uids = request.query.users.split(',').map((text) => parseNumber('user id', text))
        const found = await users(request, uids)
        return documentReply(format, { users: found.map((user) => ({ user })) }, found.map(profileXml))
      },
    }),
  ]
}

interface Profile {
  readonly id: number
  readonly display_name: string
  readonly account_created: string
  readonly changesets: { readonly count: number }
}

/** What clients expect of every user, and Wayloom has no use for. */
const BLANK = {
  description: '',
  contributor_terms: { agreed: true, pd: false },
  roles: [],
  traces: { count: 0 },
  blocks: { received: { count: 0, active: 0 } },
  languages: [],
  messages: { received: { count: 0, unread: 0 }, sent: { count: 0 } },
}

function profileOf({ changesets }: Ledger, { name, uid, since }: Mapper): Profile {
  const count = [...changesets.values()].filter(({ user }) => user === name).length
  return { id: uid, display_name: name, account_created: timeText(since), changesets: { count }, ...BLANK }
}

function profileXml({ id, display_name, account_created, changesets }: Profile): string {
  return xml(
    'user',
    { id, display_name, account_created },
    xml('description'),
    xml('contributor-terms', BLANK.contributor_terms),
    xml('roles'),
    xml('changesets', changesets),
    xml('traces', BLANK.traces),
    xml('blocks', {}, xml('received', BLANK.blocks.received)),
    xml('messages', {}, xml('received', BLANK.messages.received), xml('sent', BLANK.messages.sent)),
  )
}
