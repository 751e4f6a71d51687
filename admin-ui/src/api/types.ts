import type { components, operations } from "./generated/schema";

export type Schemas = components["schemas"];
export type Operation = keyof operations;

type Parameters<O extends Operation> = operations[O]["parameters"];
type Content<T> = T extends { content: infer C }
  ? C extends { "application/json": infer J }
    ? J
    : unknown
  : undefined;

export type Query<O extends Operation> = NonNullable<Parameters<O>["query"]>;
export type Body<O extends Operation> = Content<NonNullable<operations[O]["requestBody"]>>;
export type Answer<O extends Operation> = Content<
  operations[O]["responses"][Extract<keyof operations[O]["responses"], 200 | 201 | 202 | 204>]
>;

export type Input<O extends Operation> = Pick<Parameters<O>, "path"> & {
  query?: Query<O>;
  /** A file is sent as it is, under contentType. Anything else is sent as JSON. */
  body?: Body<O> | Blob;
  contentType?: string;
  ifMatch?: string;
  /** Acts with this token in place of the session. */
  token?: string;
  signal?: AbortSignal;
};

/** An operation's input, which is optional unless its path has parameters. */
export type Arguments<O extends Operation> = undefined extends Parameters<O>["path"]
  ? [input?: Input<O>]
  : [input: Input<O>];

/** An answer with the ETag that a later write must name. */
export interface Tagged<T> {
  data: T;
  etag: string | undefined;
}
