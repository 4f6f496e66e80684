/** What the collector reads of a request. Header names are in lower case. */
export interface HttpRequest {
  method: string;
  protocol: string;
  host: string;
  path: string;
  query: URLSearchParams;
  headers: Record<string, string | undefined>;
  body: Buffer;
  callerIp: string;
}

/** A request that will never be taken. Clients drop its events, so the message must say what to change. */
export class RefusedRequest extends Error {
  constructor(
    readonly status: 400 | 401 | 403 | 404 | 413,
    message: string,
  ) {
    super(message);
  }
}
