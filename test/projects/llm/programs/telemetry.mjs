import * as api from '@opentelemetry/api';
import work from './telemetry-work.cjs';

await work(api);
