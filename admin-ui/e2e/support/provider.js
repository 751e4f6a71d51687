// An OpenID provider for one client, run as a process. It insists on the client's secret and on PKCE, and takes any name.
import { Buffer } from "node:buffer";
import { createHash, generateKeyPairSync, randomUUID, sign } from "node:crypto";
import { createServer } from "node:http";
import process from "node:process";
import { text } from "node:stream/consumers";
import { URL, URLSearchParams } from "node:url";

const [clientId, clientSecret, redirectUri] = process.argv.slice(2);
const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
const grants = new Map();
let issuer;

const form = `<!doctype html><html lang="en"><title>Provider</title><link rel="icon" href="/icon"><form method="post">
  <label>Account <input name="sub"></label> <label>Group <input name="group"></label>
  <button>Allow</button> <button name="deny" value="yes">Deny</button></form>`;

function signed(claims) {
  const content = [{ alg: "RS256" }, claims]
    .map((part) => Buffer.from(JSON.stringify(part)).toString("base64url"))
    .join(".");
  return `${content}.${sign("sha256", Buffer.from(content), privateKey).toString("base64url")}`;
}

function json(body, status = 200) {
  return [status, { "Content-Type": "application/json" }, JSON.stringify(body)];
}

function authorize({ method }, query, posted) {
  if (query.get("client_id") !== clientId || query.get("redirect_uri") !== redirectUri) {
    return json({ error: "invalid_request" }, 400);
  }
  if (method === "GET") return [200, { "Content-Type": "text/html" }, form];
  const code = randomUUID();
  const claims = { sub: posted.get("sub"), groups: posted.getAll("group").filter(Boolean), nonce: query.get("nonce") };
  if (!posted.has("deny")) grants.set(code, { challenge: query.get("code_challenge"), claims });
  const answer = posted.has("deny") ? { error: "access_denied", error_description: "Call 555-0100" } : { code };
  return [303, { Location: `${redirectUri}?${new URLSearchParams({ ...answer, state: query.get("state") })}` }];
}

function redeem({ headers }, _, posted) {
  const grant = grants.get(posted.get("code"));
  grants.delete(posted.get("code"));
  const challenge = createHash("sha256")
    .update(posted.get("code_verifier") ?? "")
    .digest("base64url");
  const known = headers.authorization === `Basic ${Buffer.from(`${clientId}:${clientSecret}`).toString("base64")}`;
  if (!known || grant?.challenge !== challenge) return json({ error: "invalid_grant" }, 400);
  const claims = { ...grant.claims, iss: issuer, aud: clientId, exp: Math.floor(Date.now() / 1000) + 600 };
  return json({ token_type: "Bearer", access_token: randomUUID(), id_token: signed(claims) });
}

const routes = {
  "/authorize": authorize,
  "/token": redeem,
  "/keys": () => json({ keys: [publicKey.export({ format: "jwk" })] }),
  "/.well-known/openid-configuration": () =>
    json({
      issuer,
      authorization_endpoint: `${issuer}/authorize`,
      token_endpoint: `${issuer}/token`,
      jwks_uri: `${issuer}/keys`,
    }),
};

const server = createServer(async (request, response) => {
  const { pathname, searchParams } = new URL(request.url, issuer);
  const posted = new URLSearchParams(await text(request));
  const [status, headers, body] = routes[pathname]?.(request, searchParams, posted) ?? [404];
  response.writeHead(status, headers).end(body);
}).listen(0, "127.0.0.1", () => {
  issuer = `http://127.0.0.1:${server.address().port}`;
  process.send(issuer);
});
process.on("disconnect", () => process.exit());
