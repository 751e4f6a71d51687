import { fork } from "node:child_process";
import { once } from "node:events";
import { createServer, type AddressInfo } from "node:net";

/** Control must know its own address before it listens. */
async function freeAddress() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return `127.0.0.1:${port}`;
}

/** Starts an identity provider, and gives the settings of a control server that uses it. */
export async function startProvider() {
  const address = await freeAddress();
  const [clientId, clientSecret] = ["portcullis", "the-client-secret"];
  const callback = `http://${address}/api/v1/auth/oidc/callback`;
  const child = fork(new URL("provider.js", import.meta.url), [clientId, clientSecret, callback], { execArgv: [] });
  const [issuer] = await once(child, "message");
  return {
    stop: () => child.kill(),
    settings: {
      PORTCULLIS_LISTEN_HTTP: address,
      PORTCULLIS_PUBLIC_URL: `http://${address}`,
      PORTCULLIS_OIDC_ISSUER: issuer as string,
      PORTCULLIS_OIDC_CLIENT_ID: clientId,
      PORTCULLIS_OIDC_CLIENT_SECRET: clientSecret,
    },
  };
}
