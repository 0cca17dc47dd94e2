// Zod tries `new Function` when its first schema is made, which the Content-Security-Policy reports as a violation.
import { config } from 'zod';

config({ jitless: true });
