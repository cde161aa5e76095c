import type { Context } from '../../capture/tracer';
import type { Place } from '../../protocol/line-report';
import type { AnyCall } from '../probes/any-call';
import type { PathLine } from '../probes/paths';
import type { Span } from './span';

/** Where a promise or a callback comes from: a span, and the line that some call was on. */
export class Origin implements Context {
  constructor(
    readonly span: Span | undefined,
    readonly call: AnyCall | undefined,
    readonly mark: number,
  ) {}

  get line(): PathLine | undefined {
    return this.call?.path.line(this.mark);
  }

  get place(): Place | undefined {
    return this.line?.place;
  }
}
