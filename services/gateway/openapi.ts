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
    const success = route.response && json(component(schemas, `${id}Reply`, route.response, 'output'))
    paths[path] ??= {}
    paths[path][route.method.toLowerCase()] = {
      operationId: id,
      summary: route.summary,
      ...(route.role === 'public' ? { security: [] } : { description: `Needs the role ${route.role}.` }),
      parameters: parameters(route),
      requestBody: route.body
        ? { required: true, content: json(component(schemas, `${id}Body`, route.body, 'input')) }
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

/** Files a schema under `name`. References within it are from its own root, and must be from the document's. */
function component(
  schemas: Record<string, Schema>,
  name: string,
  schema: z.ZodType,
  io: 'input' | 'output',
): Schema {
  const $ref = `#/components/schemas/${name}`
  schemas[name] = JSON.parse(
    JSON.stringify(jsonSchema(schema, io)).replaceAll('"$ref":"#', `"$ref":"${$ref}`),
  )
  return { $ref }
}
