/**
 * What the model knows of a span and a trace format has no field for. It travels as attributes, so
 * an exported file opens as it was.
 */
import { frameLocation, frameName } from '../profile/access';
import type { ProfileBuilder, SpanInput } from '../profile/builder';
import {
  type Attributes,
  NONE,
  type Profile,
  SPAN_ORIGINS,
  SPAN_TYPES,
  type SpanIndex,
  type SpanOrigin,
} from '../profile/model';
import { knownOnly } from '../profile/model-attributes';
import { querySystemIn } from '../profile/queries/conventions';
import { scriptPath } from './import/source';
import { positionOf, textOf } from './json/values';

/**
 * In a Chrome trace: the category of an exported span, and the argument that holds its id, parent,
 * thread and error.
 */
export const TRACE_CATEGORY = 'flamelens';
export const TRACE_LINKS = 'flamelens.span';

const TYPE = 'flamelens.type';
const ORIGIN = 'flamelens.origin';
const UNFINISHED = 'flamelens.unfinished';
const ERROR_CODE = 'error.type';

/** The place of such a span is the line that asked, and not the head of that line's function. */
function isDatabaseWork(origin: SpanOrigin): boolean {
  return origin === 'database' || origin === 'pool';
}

export function marksOf(
  profile: Profile,
  span: SpanIndex,
  errorCode: string | undefined,
): Attributes {
  const { type, origin, unfinished, frame } = profile.spans;
  const location = frameLocation(profile, frame[span]);
  const askingLine = isDatabaseWork(SPAN_ORIGINS[origin[span]]) ? profile.spans.line[span] : 0;
  return knownOnly({
    [TYPE]: SPAN_TYPES[type[span]],
    [ORIGIN]: SPAN_ORIGINS[origin[span]],
    [UNFINISHED]: unfinished[span] ? true : undefined,
    [ERROR_CODE]: errorCode,
    'code.function.name': frame[span] === NONE ? undefined : frameName(profile, frame[span]),
    'code.file.path': location?.file,
    'code.line.number': askingLine || location?.line,
    'code.column.number': askingLine ? undefined : location?.column,
  });
}

/**
 * Moves the marks, and OpenTelemetry's `code.*` under its present and former names, from a span's
 * attributes to its fields.
 */
export function applyMarks(builder: ProfileBuilder, span: Omit<SpanInput, 'parent'>): void {
  const { attributes = {} } = span;
  const take = (key: string): unknown => {
    const value = attributes[key];
    if (value !== undefined) delete attributes[key];
    return value;
  };
  const [type, origin] = [take(TYPE), take(ORIGIN)];
  span.type = SPAN_TYPES.find((known) => known === type) ?? span.type;
  span.origin = SPAN_ORIGINS.find((known) => known === origin) ?? span.origin;
  if (take(UNFINISHED) === true) span.unfinished = true;
  const code = span.error && textOf(take(ERROR_CODE));
  if (span.error && code) span.error.code = code;
  const name = textOf(take('code.function.name') ?? take('code.function'));
  const file = scriptPath(textOf(take('code.file.path') ?? take('code.filepath')));
  if (!name && !file) return;
  const line = positionOf(take('code.line.number') ?? take('code.lineno'));
  if (isDatabaseWork(span.origin) || querySystemIn(attributes)) span.line = line;
  span.frame = builder.frame({
    name: name ?? span.name,
    file,
    line,
    column: positionOf(take('code.column.number') ?? take('code.column')),
  });
}
