/** gRPC is HTTP/2 with a method's name as the path, and a status of its own in the trailers. */
import type { Context } from '../../../capture/tracer';
import type { SpanError } from '../../../profile/model';
import { defineIntegration, type Patch } from '../integration';
import type { Observer } from '../observer';

export type Headers = Record<string, unknown>;

const METHOD_PATH = /^\/[\w.]{1,120}\/\w{1,70}$/;
/** By their numbers, from zero. */
const STATUS_NAMES = [
  'OK',
  'CANCELLED',
  'UNKNOWN',
  'INVALID_ARGUMENT',
  'DEADLINE_EXCEEDED',
  'NOT_FOUND',
  'ALREADY_EXISTS',
  'PERMISSION_DENIED',
  'RESOURCE_EXHAUSTED',
  'FAILED_PRECONDITION',
  'ABORTED',
  'OUT_OF_RANGE',
  'UNIMPLEMENTED',
  'INTERNAL',
  'UNAVAILABLE',
  'DATA_LOSS',
  'UNAUTHENTICATED',
];
/** These are a server's own failures, as HTTP's 5xx are. OpenTelemetry draws the same line. */
const SERVER_FAULTS = [
  'UNKNOWN',
  'DEADLINE_EXCEEDED',
  'UNIMPLEMENTED',
  'INTERNAL',
  'UNAVAILABLE',
  'DATA_LOSS',
];

/** The path of a gRPC call. It holds no id, however much a name like `v1alpha1` looks like one. */
export function grpcMethodOf(headers: Headers): string | undefined {
  const isGrpc = String(headers['content-type']).startsWith('application/grpc');
  const path = String(headers[':path']);
  return isGrpc && METHOD_PATH.test(path) ? path : undefined;
}

export function grpcFailureOf(headers: Headers | undefined): SpanError | undefined {
  const status = Number(headers?.['grpc-status'] ?? 0);
  if (status === 0) return undefined;
  const code = STATUS_NAMES[status] ?? 'UNKNOWN';
  return { message: `gRPC ${code}`, code };
}

export function grpcServerFaultOf(headers: Headers | undefined): SpanError | undefined {
  const error = grpcFailureOf(headers);
  return SERVER_FAULTS.includes(error?.code ?? '') ? error : undefined;
}

/** @grpc/grpc-js queues a call until its channel is ready, and then calls `resume` on it. */
function queuedCall(file: string, className: string, resume: string): Patch<Observer> {
  return {
    package: '@grpc/grpc-js',
    file: `build/src/${file}`,
    apply(observer, exports: Record<string, { prototype: object }>) {
      const { prototype } = exports[className];
      const askers = new WeakMap<object, Context>();
      observer.before<object>(prototype, 'start', (_args, call) => {
        askers.set(call, observer.tracer.capture());
      });
      observer.inContext<object>(prototype, resume, (_args, call) => askers.get(call));
    },
  };
}

export const grpc = defineIntegration({
  name: 'gRPC',
  versions: { '@grpc/grpc-js': ['1'] },
  create: (observer) => observer,
  patches: [
    queuedCall('resolving-call.js', 'ResolvingCall', 'getConfig'),
    queuedCall('load-balancing-call.js', 'LoadBalancingCall', 'doPick'),
  ],
});
