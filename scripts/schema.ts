// Rewrites docs/spec.schema.json from the loader's schema.
import { writeFile } from 'node:fs/promises';
import { packagePath } from '../harness/common/package.js';
import { specJsonSchema } from '../harness/controller/spec/schema.js';

await writeFile(packagePath('docs/spec.schema.json'), `${JSON.stringify(specJsonSchema(), null, 2)}\n`);
