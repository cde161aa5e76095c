require('./telemetry-work.cjs')(require('@opentelemetry/api'));
