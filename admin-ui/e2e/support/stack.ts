import { randomBytes } from "node:crypto";
import postgres from "postgres";
import { run } from "./programs";

export interface Stack {
  controlUrl: string;
  adminToken: string;
  envoyUrl: string;
  issuerUrl: string;
  databaseUrl: string;
  service: string;
  /** The administrator's. Everyone in the demo who can sign in has this password. */
  signIn: { username: string; password: string };
}

export function theStack(): Stack {
  return JSON.parse(process.env.UI_TEST_STACK!);
}

/** Calls the API under /api/v1 with the admin token, and throws unless it succeeds. */
export function apiOf({ controlUrl, adminToken }: Pick<Stack, "controlUrl" | "adminToken">) {
  return async (method: string, path: string, body?: unknown, headers: Record<string, string> = {}) => {
    const type = method === "PATCH" ? "application/merge-patch+json" : "application/json";
    const response = await fetch(`${controlUrl}/api/v1${path}`, {
      method,
      headers: { Authorization: `Bearer ${adminToken}`, "Content-Type": type, ...headers },
      body: typeof body === "string" ? body : JSON.stringify(body),
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path}: ${response.status} ${text}`);
    return text && response.headers.get("Content-Type")?.includes("json") ? JSON.parse(text) : text;
  };
}

interface Visit {
  method?: string;
  /** The client's address. */
  from?: string;
  headers?: Record<string, string>;
  body?: string;
}

/** Sends a request to the application through Envoy, with a token for the user if there is one. */
export function envoyOf({ envoyUrl, issuerUrl }: Stack) {
  return async (user: string | undefined, path: string, { method, from, headers: more, body }: Visit = {}) => {
    const headers = new Headers(more);
    if (from) headers.set("X-Forwarded-For", from);
    if (user) {
      const token = await fetch(`${issuerUrl}/token?${new URLSearchParams({ sub: user })}`);
      headers.set("Authorization", `Bearer ${await token.text()}`);
    }
    const response = await fetch(envoyUrl + path, { method, headers, body });
    const text = await response.text();
    return { status: response.status, text, decisionId: /"decisionId":"([^"]+)"/.exec(text)?.[1] };
  };
}

/** Starts another control server, on a new database and with no sidecar. */
export async function startEmptyControl(stack: Stack, env: Record<string, string>) {
  const name = `empty_${randomBytes(6).toString("hex")}`;
  const sql = postgres(stack.databaseUrl, { max: 1 });
  await sql`CREATE DATABASE ${sql(name)}`.finally(() => sql.end());
  const database = new URL(stack.databaseUrl);
  database.pathname = name;
  const adminToken = randomBytes(20).toString("hex");
  const settings = {
    DATABASE_URL: database.href,
    PORTCULLIS_ADMIN_TOKEN: adminToken,
    PORTCULLIS_LISTEN_HTTP: "127.0.0.1:0",
    PORTCULLIS_LISTEN_GRPC: "127.0.0.1:0",
    ...env,
  };
  const { value: controlUrl, stop } = await run("portcullis", ["serve"], settings, async (output) => {
    const address = /listening.*?http\W+(127\.0\.0\.1:\d+)/.exec(output)?.[1];
    return address && (await fetch(`http://${address}/readyz`)).ok ? `http://${address}` : undefined;
  });
  return { controlUrl, adminToken, api: apiOf({ controlUrl, adminToken }), stop };
}
