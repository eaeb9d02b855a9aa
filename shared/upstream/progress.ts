import { Refusal, type RefusalJson } from '../model/refusal.ts'

type Message = { progress: string } | { result: unknown } | { error: RefusalJson; status: number }

/** Reads the reply to a call with `?progress=true`, and gives its result or throws its refusal. */
export async function followProgress(
  response: Response,
  report: (message: string) => void,
): Promise<unknown> {
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader()
  let rest = ''
  for (;;) {
    const chunk = await reader?.read().catch(() => undefined)
    if (!chunk || chunk.done) break
    const lines = chunk.value.split('\n')
    lines[0] = rest + lines[0]
    rest = lines.pop() ?? ''
    for (const line of lines.filter((text) => text.startsWith('data: '))) {
      const message: Message = JSON.parse(line.slice('data: '.length))
      if ('result' in message) return message.result
      if ('error' in message)
        throw new Refusal(message.error.code, message.error.message, {
          ...message.error,
          status: message.status,
        })
      report(message.progress)
    }
  }
  throw new Refusal('request-failed', 'The server broke off. It is safe to try again', { status: 503 })
}
