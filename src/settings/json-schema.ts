import * as z from 'zod';
import { anySource, anyWatch, settingsFile, sourceField, watchField } from './schema.js';

/** The settings as JSON Schema, for completion in editors. */
export function settingsJsonSchema(): object {
  return { title: 'Scout settings', ...toJsonSchema(settingsFile) };
}

function toJsonSchema(schema: z.ZodType): z.core.JSONSchema.BaseSchema {
  return z.toJSONSchema(schema, {
    io: 'input',
    target: 'draft-7',
    override: ({ zodSchema, jsonSchema }) => {
      if (Object.is(zodSchema, sourceField)) Object.assign(jsonSchema, { anyOf: toJsonSchema(anySource).anyOf });
      if (Object.is(zodSchema, watchField)) Object.assign(jsonSchema, { anyOf: toJsonSchema(anyWatch).anyOf });
    },
  });
}
