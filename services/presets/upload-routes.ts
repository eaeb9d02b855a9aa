import { buffer } from 'node:stream/consumers'
import { z } from 'zod'
import { Refusal } from '../../shared/model/refusal.ts'
import { MAX_FILE_BYTES } from '../../shared/presets/reader/limits.ts'
import { isZip } from '../../shared/presets/reader/zip.ts'
import { type Route, readQuery, route, WORKSPACE } from '../../shared/protocol/route.ts'
import type { Writer } from '../../shared/protocol/writer.ts'
import type { Projection, RecordFollower, RecordFollowers } from '../runtime/follower.ts'
import { INERT } from './catalogue-routes.ts'
import { bytesOf, type Library } from './library.ts'
import { uploadedReply } from './replies.ts'
import { blobKey, MAX_UPLOADS, RECORD, recordOf, type Upload, uploadSchema, uploadsIn } from './uploads.ts'

const FILES = `${WORKSPACE}/presets/files`
const fileName = z
  .string()
  .regex(
    /^[\p{L}\p{N}][\p{L}\p{M}\p{N} ._()-]{0,99}$/u,
    'expected up to 100 letters, digits, spaces and ._()-',
  )

export function uploadRoutes(
  followers: RecordFollowers<Projection>,
  library: Library,
  writer: Writer,
): Route[] {
  /** Commits a change to the list of uploads, over again if someone else's comes first. Gives its `seq`. */
  async function revise(
    follower: RecordFollower<Projection>,
    { actor, comment }: { actor: string; comment: string },
    change: (uploads: Upload[]) => Upload[],
  ): Promise<number> {
    for (let attempt = 1; ; attempt++) {
      await follower.reach()
      const before = follower.state.records.get(RECORD) ?? null
      const records = { [RECORD]: recordOf(change(uploadsIn(before))) }
      const submission = {
        actor,
        comment,
        kind: 'presets',
        commands: [],
        records,
        expect: { [RECORD]: before },
      }
      try {
        return (await writer.submit(follower.log.name, submission)).seq
      } catch (error) {
        if (!(error instanceof Refusal && error.code === 'record-changed') || attempt > MAX_UPLOADS)
          throw error
      }
    }
  }

  return [
    route({
      method: 'POST',
      path: `${WORKSPACE}/presets`,
      summary: 'Upload a JOSM preset file (XML or zip), in place of any with the same file name',
      role: 'editor',
      query: z.object({ file: fileName.optional() }),
      upload: MAX_FILE_BYTES,
      response: uploadedReply,
      handle: ({ params, query, stream, user }) =>
        followers.read(params.name, undefined, async (follower) => {
          const bytes = await buffer(stream)
          const { sha256, file: read } = await library.read(query.file ?? 'The preset file', bytes)
          const file = query.file ?? sha256.slice(0, 12)
          const upload = { file, sha256, bytes: bytes.length, presets: read.presets.length, actor: user.name }
          // Asked once before the blob is stored, so that a refusal leaves nothing behind.
          withUpload(uploadsOf(follower), upload)
          await follower.log.blobs.put(blobKey(sha256), bytes)
          const event = { actor: user.name, comment: `Uploaded the preset file ${file}` }
          const seq = await revise(follower, event, (uploads) => withUpload(uploads, upload))
          return { status: 201, json: { seq, ...upload, about: read.about, warnings: read.warnings } }
        }),
    }),
    route({
      method: 'GET',
      path: FILES,
      summary: 'The uploaded preset files, newest first',
      role: 'viewer',
      query: readQuery,
      response: z.object({ seq: z.number(), files: z.array(uploadSchema) }),
      handle: ({ params, query }) =>
        followers.read(params.name, query.minSeq, (follower) => ({
          json: { seq: follower.state.seq, files: uploadsOf(follower) },
        })),
    }),
    route({
      method: 'GET',
      path: `${FILES}/:file`,
      summary: 'A preset file as it was uploaded',
      role: 'viewer',
      query: readQuery,
      handle: ({ params, query }) =>
        followers.read(params.name, query.minSeq, async (follower) => {
          const body = await bytesOf(follower.log, named(uploadsOf(follower), params.file))
          const headers = { ...INERT, 'content-disposition': 'attachment' }
          return { type: isZip(body) ? 'application/zip' : 'application/xml', body, headers }
        }),
    }),
    route({
      method: 'DELETE',
      path: `${FILES}/:file`,
      summary: 'Take an uploaded preset file out of force',
      role: 'editor',
      response: z.object({ seq: z.number() }),
      handle: ({ params, user }) =>
        followers.read(params.name, undefined, async (follower) => {
          const event = { actor: user.name, comment: `Removed the preset file ${params.file}` }
          const seq = await revise(follower, event, (uploads) => {
            const removed = named(uploads, params.file)
            return uploads.filter((upload) => upload !== removed)
          })
          return { json: { seq } }
        }),
    }),
  ]
}

function uploadsOf(follower: RecordFollower<Projection>): Upload[] {
  return uploadsIn(follower.state.records.get(RECORD))
}

function named(uploads: readonly Upload[], file: string): Upload {
  const upload = uploads.find((candidate) => candidate.file === file)
  if (upload) return upload
  throw new Refusal('presets-not-found', `No preset file named ${file} has been uploaded`, { status: 404 })
}

function withUpload(uploads: readonly Upload[], upload: Upload): Upload[] {
  const others = uploads.filter(({ file }) => file !== upload.file)
  if (others.length < MAX_UPLOADS) return [upload, ...others]
  const message = `A workspace holds at most ${MAX_UPLOADS} preset files. Remove one first`
  throw new Refusal('too-many-preset-files', message, { status: 409 })
}
