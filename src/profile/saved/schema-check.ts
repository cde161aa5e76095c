/**
 * Compiling the schema takes longer than opening most files. So the bundles do not hold this file:
 * scripts/schema-plugin.mjs puts the compiled check in its place.
 */
import Ajv from 'ajv';
import schema from '../../../media/profile.schema.json';
import type { SavedProfile } from './document';

// The tests check the schema itself.
export const matchesSchema = new Ajv({ meta: false, validateSchema: false }).compile<SavedProfile>(
  schema,
);
