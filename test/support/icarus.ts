import type { Controller } from '../../harness/controller/spec/model.js';

export { differencesUnderIcarus } from '../../scripts/measure/peers/icarus.js';

/** The same controllers, called random0, random1 and so on. */
export function numbered(controllers: Controller[]): Controller[] {
  return controllers.map(({ spec, schedule }, index) => ({ spec: { ...spec, name: `random${index}` }, schedule }));
}
