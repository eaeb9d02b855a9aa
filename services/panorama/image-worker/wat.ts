/**
 * Assembles the small part of the WebAssembly text format that assets/resample.wat uses, so that the source is
 * what runs and installing needs no compiler: one imported memory, and exported functions with no results,
 * written as folded instructions.
 */

type Form = string | Form[]

const TYPES: Record<string, number> = { i32: 0x7f, v128: 0x7b }
const END = 0x0b
const NO_RESULT = 0x40
const simd = (code: number): number[] => [0xfd, ...unsigned(code)]
/** A memory access promises no alignment and has no offset. */
const access = (code: number): number[] => [...simd(code), 0, 0]

/** Lane numbers and the bytes of a constant follow these as they are written. */
const OPCODES: Record<string, number[]> = {
  'i32.lt_s': [0x48],
  'i32.add': [0x6a],
  'i32.sub': [0x6b],
  'i32.mul': [0x6c],
  'v128.load': access(0x00),
  'v128.store': access(0x0b),
  'v128.load64_lane': access(0x57),
  'v128.load64_zero': access(0x5d),
  'v128.const': simd(0x0c),
  'v128.and': simd(0x4e),
  'v128.andnot': simd(0x4f),
  'v128.or': simd(0x50),
  'i8x16.shuffle': simd(0x0d),
  'i8x16.swizzle': simd(0x0e),
  'i8x16.narrow_i16x8_u': simd(0x66),
  'i16x8.splat': simd(0x10),
  'i16x8.extadd_pairwise_i8x16_u': simd(0x7d),
  'i16x8.shr_u': simd(0x8d),
  'i16x8.add': simd(0x8e),
  'i16x8.sub': simd(0x91),
  'i16x8.mul': simd(0x95),
  'i32x4.splat': simd(0x11),
  'i32x4.extract_lane': simd(0x1b),
  'i32x4.shr_u': simd(0xad),
  'i32x4.add': simd(0xae),
  'i32x4.mul': simd(0xb5),
  'i32x4.min_u': simd(0xb7),
  'i64x2.shr_u': simd(0xcd),
}

export function assemble(text: string): Uint8Array<ArrayBuffer> {
  const module = parse(text)
  const [[, owner, field]] = named(module, 'import')
  const functions = named(module, 'func')
  const section = (id: number, entries: number[][]): number[] => [id, ...sized(vector(entries))]
  const signature = (func: Form[]): number[] => [0x60, ...vector(named(func, 'param').map(typeOf)), 0]
  const indices = functions.map((_, index) => [index])
  const exports = functions.map((func, index) => [...name(named(func, 'export')[0][1]), 0, index])
  return Uint8Array.from([
    ...Buffer.from('\0asm\x01\0\0\0'),
    ...section(1, functions.map(signature)),
    ...section(2, [[...name(owner), ...name(field), 2, 0, 1]]),
    ...section(3, indices),
    ...section(7, exports),
    ...section(10, functions.map(body)),
  ])
}

function body(func: Form[]): number[] {
  const locals = named(func, 'local')
  const variables = [...named(func, 'param'), ...locals].map(([, variable]) => variable)

  function emit([op, ...rest]: Form[], labels: readonly Form[]): number[] {
    const operands = (inside = labels): number[] => rest.filter(isList).flatMap((form) => emit(form, inside))
    switch (op) {
      case 'export':
      case 'param':
      case 'local':
        return []
      case 'func':
      case 'if':
        return [...operands(), END]
      case 'then':
        return [0x04, NO_RESULT, ...operands(['', ...labels])]
      case 'loop':
        return [0x03, NO_RESULT, ...operands([rest[0], ...labels]), END]
      case 'br_if':
        return [...operands(), 0x0d, indexIn(labels, rest[0])]
      case 'local.get':
        return [0x20, indexIn(variables, rest[0])]
      case 'local.set':
        return [...operands(), 0x21, indexIn(variables, rest[0])]
      case 'i32.const':
        return [0x41, ...signed(Number(rest[0]))]
    }
    const opcode = OPCODES[String(op)]
    if (!opcode) throw new SyntaxError(`Add the opcode of ${op} to the assembler`)
    const immediates = rest.filter((form) => !isList(form) && form !== 'i8x16').map(Number)
    return [...operands(), ...opcode, ...immediates]
  }

  return sized([...vector(locals.map((local) => [1, ...typeOf(local)])), ...emit(func, [])])
}

function parse(text: string): Form[] {
  const open: Form[][] = [[]]
  for (const [token] of text.replace(/;;.*/g, '').matchAll(/[()]|[^\s()"]+/g)) {
    if (token === '(') open.unshift([])
    else if (token === ')') open[1].push(...open.splice(0, 1))
    else open[0].push(token)
  }
  return named(open[0], 'module')[0]
}

function indexIn(names: readonly Form[], wanted: Form): number {
  if (!names.includes(wanted)) throw new SyntaxError(`${wanted} is not declared`)
  return names.indexOf(wanted)
}

function unsigned(value: number): number[] {
  return value < 128 ? [value] : [(value & 127) | 128, ...unsigned(value >>> 7)]
}

function signed(value: number): number[] {
  return value >= -64 && value < 64 ? [value & 127] : [(value & 127) | 128, ...signed(value >> 7)]
}

const isList = (form: Form): form is Form[] => Array.isArray(form)
const named = (forms: Form[], head: string): Form[][] => forms.filter(isList).filter(([op]) => op === head)
const typeOf = ([, , type]: Form[]): number[] => [TYPES[String(type)]]
const sized = (bytes: number[]): number[] => [...unsigned(bytes.length), ...bytes]
const vector = (entries: number[][]): number[] => [...unsigned(entries.length), ...entries.flat()]
const name = (text: Form): number[] => sized([...Buffer.from(String(text))])
