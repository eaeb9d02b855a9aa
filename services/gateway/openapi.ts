import { z } from 'zod'
import type { Route } from '../../shared/protocol/route.ts'

type Schema = z.core.JSONSchema.JSONSchema

const errorSchema = z.object({
  error: z.object({
    code: z.string().describe('In kebab-case, and stable'),
    message: z.string(),
    details: z.record(z.string(), z.unknown()).optional(),
  }),
})

const PARAM = /(?<=\/)[:*](\w+)/g

export function openApiRoute(routes: () => readonly Route[], version: string): Route {
  let document: object | undefined
  return {
    method: 'GET',
    path: '/openapi.json',
    role: 'public',
    summary: 'This document',
    response: z.looseObject({ openapi: z.string(), paths: z.record(z.string(), z.unknown()) }),
    handle() {
      document ??= openApi(routes(), version)
      return { json: document }
    },
  }
}

/** An OpenAPI 3.1 document of the routes, made from the schemas that check them. */
function openApi(routes: readonly Route[], version: string): object {
  const schemas: Record<string, Schema> = {}
  const paths: Record<string, Record<string, object>> = {}
  const error = json(component(schemas, 'Error', errorSchema, 'output'))
  for (const route of routes.toSorted((a, b) => (a.path < b.path ? -1 : 1))) {
    const id = operationId(route)
    const path = route.path.replace(PARAM, '{$1}')
    const success = (route.response ?? route.geoJson) && {
      ...(route.response && json(component(schemas, `${id}Reply`, route.response, 'output'))),
      ...(route.geoJson && {
        'application/geo+json': { schema: component(schemas, `${id}GeoJson`, route.geoJson, 'output') },
      }),
    }
    paths[path] ??= {}
    paths[path][route.method.toLowerCase()] = {
      operationId: id,
      summary: route.summary,
      ...(route.role === 'public' ? { security: [] } : { description: `Needs the role ${route.role}.` }),
      parameters: parameters(route),
      requestBody: route.body
        ? {
            required: true,
            content: json(component(schemas, `${id}Body`, route.describedBody ?? route.body, 'input')),
          }
        : route.upload && { description: `Up to ${route.upload} bytes`, content: { '*/*': {} } },
      responses: {
        '2XX': { description: 'Done', content: success },
        default: { description: 'Refused', content: route.refuse ? undefined : error },
      },
    }
  }
  return {
    openapi: '3.1.0',
    info: { title: 'Wayloom', version },
    security: [{ token: [] }],
    paths,
    components: {
      schemas,
      securitySchemes: { token: { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' } },
    },
  }
}

const json = (schema: Schema): object => ({ 'application/json': { schema } })

function operationId({ method, path }: Route): string {
  const words = path.replace(PARAM, 'by-$1').match(/[a-z\d]+/gi) ?? []
  return method.toLowerCase() + words.map((word) => word[0].toUpperCase() + word.slice(1)).join('')
}

function parameters({ path, query }: Route): object[] {
  const { properties = {}, required = [] } = query ? jsonSchema(query, 'input') : {}
  return [
    ...[...path.matchAll(PARAM)].map(([, name]) => ({
      name,
      in: 'path',
      required: true,
      schema: { type: 'string' },
    })),
    ...Object.entries(properties).map(([name, schema]) => ({
      name,
      in: 'query',
      required: required.includes(name),
      schema,
    })),
  ]
}

function jsonSchema(schema: z.ZodType, io: 'input' | 'output'): Schema {
  const { $schema: _, ...rest } = z.toJSONSchema(schema, { io, unrepresentable: 'any' })
  return rest
}

/**
 * Files a schema under `name`, and its `$defs` beside it, as generators take those for a property. References
 * within it are from its own root, and must be from the document's.
 */
function component(
  schemas: Record<string, Schema>,
  name: string,
  schema: z.ZodType,
  io: 'input' | 'output',
): Schema {
  const { $defs = {}, ...root } = jsonSchema(schema, io)
  // A part with an id of its own is the same wherever it is used.
  const nameOf = (part: string): string =>
    part.startsWith('__') ? name + part.replaceAll('_', '') : part + (io === 'input' ? 'Input' : '')
  const refer = (to: string): string => `#/components/schemas/${to}`
  const moved = (part: unknown): Schema =>
    JSON.parse(
      JSON.stringify(part).replace(
        /"\$ref":"#(?:\/\$defs\/([^"]+))?"/g,
        (_, target?: string) => `"$ref":"${refer(target ? nameOf(target) : name)}"`,
      ),
    )
  schemas[name] = moved(root)
  for (const [part, { id: _, ...definition }] of Object.entries($defs))
    schemas[nameOf(part)] = moved(definition)
  return { $ref: refer(name) }
}
