import { call } from "../../api/client";
import { hasStatus } from "../../api/error";

const administrator = "SYSTEM_ADMIN";

export async function checkAdminToken(token: string): Promise<void> {
  const wrong = new Error("That is not this server's admin token.");
  // A header cannot carry other characters, and the browser's complaint would quote the token.
  if (!/^[ -~]+$/.test(token)) throw wrong;
  const { via } = await call("getIdentity", { token }).catch((error: unknown) => {
    throw hasStatus(error, 401) ? wrong : error;
  });
  if (via !== "admin_token") throw wrong;
}

/** Makes a new or existing user an administrator. After a failure it can be run again. */
export async function makeAdministrator(token: string, username: string, password: string | undefined): Promise<void> {
  // The server would refuse it only after the user had been created.
  if (password?.toLowerCase() === username.toLowerCase()) throw new Error("The password cannot be the username.");
  const user = await call("getUser", { token, path: { name: username } }).catch((error: unknown) => {
    if (!hasStatus(error, 404)) throw error;
    return call("createUser", { token, body: { username } });
  });
  if (user.active === false) throw new Error(`${username} is deactivated. Choose another username.`);
  const path = { userId: user.username };
  // The password comes last, because with it the server stops offering set-up.
  await call("assignRole", { token, path, body: { role: administrator } });
  if (password !== undefined) await call("setPassword", { token, path, body: { password } });
}
