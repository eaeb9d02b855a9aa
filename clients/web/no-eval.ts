import { z } from 'zod'

// zod would try `new Function` for speed, which the page's policy forbids and reports.
z.config({ jitless: true })
