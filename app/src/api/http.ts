import { signed } from "./session.ts";

export interface ProblemDocument {
  status?: number;
  detail?: string;
  message?: string;
  line?: number;
}

/** A refusal, in the server's own words. */
export class Problem extends Error {
  readonly status: number;

  constructor({ status = 0, detail, message, line }: ProblemDocument) {
    const cause = detail ?? message ?? `The server answered ${status}.`;
    super(line && !/\bline \d/.test(cause) ? `Line ${line}: ${cause}` : cause);
    this.status = status;
  }
}

export interface Options {
  method?: string;
  headers?: Record<string, string>;
  body?: string | Blob;
  signal?: AbortSignal;
  /** Is told the part of the body that has been sent. */
  onProgress?: (part: number) => void;
}

export async function request(address: string, options: Options = {}): Promise<Response> {
  const url = new URL(address, location.origin);
  const method = options.method ?? "GET";
  const answer = await signed(method, url, (signature) => {
    const whole = { ...options, method, headers: { ...options.headers, ...signature } };
    return options.onProgress ? sendWithProgress(url, whole) : fetch(url, whole);
  }).catch((error: unknown) => {
    throw error instanceof TypeError ? new Error("The server cannot be reached.") : error;
  });
  if (answer.ok) return answer;
  throw new Problem({ ...(await answer.json().catch(() => ({}))), status: answer.status });
}

export async function getJson<T>(url: string): Promise<T> {
  return (await request(url, { headers: { accept: "application/json" } })).json();
}

export async function sendJson<T>(
  method: string,
  url: string,
  value: unknown = {},
  headers: Record<string, string> = {},
): Promise<T> {
  const body = JSON.stringify(value);
  return (
    await request(url, {
      method,
      body,
      headers: { "content-type": "application/json", ...headers },
    })
  ).json();
}

export async function remove(url: string): Promise<void> {
  await request(url, { method: "DELETE" });
}

/** For what may not exist, or is not for this person. */
export function unlessMissing(error: unknown): undefined {
  if (error instanceof Problem && [403, 404].includes(error.status)) return undefined;
  throw error;
}

export async function download(url: string, name: string, options: Options = {}): Promise<void> {
  // With its own type, a stored page would run as ours if the link were opened.
  const file = new Blob([await (await request(url, options)).blob()], {
    type: "application/octet-stream",
  });
  const link = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(file),
    download: name,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** `fetch` does not tell how far an upload is. */
function sendWithProgress(url: URL, options: Options & { method: string }): Promise<Response> {
  return new Promise((resolve, reject) => {
    const transfer = new XMLHttpRequest();
    transfer.open(options.method, url);
    for (const [name, value] of Object.entries(options.headers ?? {}))
      transfer.setRequestHeader(name, value);
    transfer.upload.onprogress = (event) => options.onProgress?.(event.loaded / event.total);
    transfer.onerror = () =>
      reject(new Error("The upload broke off. The file may be too large, or the server down."));
    transfer.onload = () => {
      const headers = { link: transfer.getResponseHeader("link") ?? "" };
      resolve(new Response(transfer.responseText || null, { status: transfer.status, headers }));
    };
    transfer.send(options.body);
  });
}
