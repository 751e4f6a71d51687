import { isObject, parseJson } from "./json";
import type { Schemas } from "./types";

/** A refusal or failure. Status 0 means that no answer came. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly problems: Schemas["Problem"][] = [],
  ) {
    super(message);
  }
}

export function hasStatus(error: unknown, status: number): boolean {
  return error instanceof ApiError && error.status === status;
}

export async function errorOf(response: Response): Promise<ApiError> {
  const body = await response
    .text()
    .then(parseJson)
    .catch(() => undefined);
  if (isObject(body) && typeof body.detail === "string") {
    return new ApiError(response.status, body.detail, (body as Schemas["ProblemDetails"]).errors ?? []);
  }
  return new ApiError(response.status, `The server, or a proxy before it, answered with status ${response.status}.`);
}
