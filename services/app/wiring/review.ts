import { createReview } from '../../review/index.ts'
import type { Service } from '../../runtime/service.ts'
import type { Parts } from '../parts.ts'

export const start = ({ context, indexes }: Parts): Service => createReview(context.writer, indexes)
