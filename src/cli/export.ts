import { unescape } from 'node:querystring';
import { type Command, Option } from 'commander';
import { plainText } from '../analysis/text/format';
import { profileIn, type Time, TIMES } from '../analysis/wall/export';
import { EXPORT_FORMATS, type ExportFormatId, exportProfile } from '../io/export';
import { openProfile } from '../io/open';
import { type Destination, sendSamples, sendSpans } from '../io/send';
import { InputError } from '../profile/input-error';

interface ExportOptions {
  to: ExportFormatId;
  time: Time;
  output?: string;
  endpoint?: string;
  header?: string[];
  service?: string;
}

const MAX_NOTE_LENGTH = 500;

export function addExportCommand(program: Command): void {
  program
    .command('export')
    .description("write a profile in another tool's format, or send it to a collector")
    .argument('<profile>', 'a profile in any format that Flamelens opens')
    .addOption(
      new Option('--to <format>', 'the format to write')
        .choices(EXPORT_FORMATS.map(({ id }) => id))
        .makeOptionMandatory(),
    )
    .addOption(
      new Option(
        '--time <clock>',
        'which time to export: CPU time, or wall time, which includes waiting',
      )
        .choices(TIMES)
        .default('cpu'),
    )
    .option('-o, --output <file>', 'the file to write')
    .option('--endpoint <url>', 'send otlp to an OpenTelemetry collector, or pprof to Pyroscope')
    .option(
      '-H, --header <name:value>',
      'a header to send; may be repeated',
      (header, headers: string[] = []) => [...headers, header],
    )
    .option(
      '--service <name>',
      "the service's name in otlp and in Pyroscope; the profile's name by default",
    )
    .action(runExport);
}

async function runExport(file: string, options: ExportOptions): Promise<void> {
  const { to, output, endpoint } = options;
  if (!output && !endpoint)
    throw new InputError('Say where the export goes, with -o FILE or --endpoint URL.');
  if (endpoint && to !== 'otlp' && to !== 'pprof')
    throw new InputError(`Only otlp and pprof can be sent to an endpoint, not ${to}.`);
  const headers = endpoint ? headersOf(options) : [];
  const profile = profileIn(options.time, await openProfile(file));
  const service = options.service ?? profile.meta.name;
  if (output) tell(await exportProfile(profile, to, output, service));
  if (endpoint)
    tell(await (to === 'otlp' ? sendSpans : sendSamples)(profile, { endpoint, headers, service }));
}

function tell(notes: string[]): void {
  for (const note of notes) console.error(plainText(note, MAX_NOTE_LENGTH));
}

/** OpenTelemetry's own variable keeps a key off the command line. A flag wins over it. */
function headersOf({ to, header = [] }: ExportOptions): Destination['headers'] {
  const { OTEL_EXPORTER_OTLP_TRACES_HEADERS: ofTraces, OTEL_EXPORTER_OTLP_HEADERS: ofAll } =
    process.env;
  const inherited = (to === 'otlp' && (ofTraces || ofAll)) || '';
  return [
    ...inherited
      .split(',')
      .filter((text) => text.trim())
      .map((text) => unescape(text)),
    ...header,
  ].map((text) => {
    const [, name, value] = /^([^:=]+)[:=](.*)$/s.exec(text) ?? [];
    if (!name) throw new InputError('A header must be written as name:value or name=value.');
    return [name.trim(), value.trim()];
  });
}
