import { call } from "../../api/client";
import { hasStatus } from "../../api/error";

/** Signs in, and makes sure that the browser has kept the session. */
export async function signInWithPassword(username: string, password: string): Promise<void> {
  await call("signIn", { body: { username, password } });
  await call("getIdentity").catch((error: unknown) => {
    if (!hasStatus(error, 401)) return;
    throw new Error(
      "The password is right, but the browser did not keep the session. Allow cookies, and use https if the server expects it.",
    );
  });
}
