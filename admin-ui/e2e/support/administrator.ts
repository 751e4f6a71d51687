import { expect, type Page } from "@playwright/test";
import type { startEmptyControl } from "./stack";

/** Gives an empty control server its first administrator, and signs the page in as them. */
export async function administer(page: Page, { api, controlUrl }: Awaited<ReturnType<typeof startEmptyControl>>) {
  const [username, password] = ["first.admin", "plum harbour lantern"];
  await api("POST", "/users", { username, roles: [{ role: "SYSTEM_ADMIN" }] });
  await api("PUT", `/users/${username}/password`, { password });
  const response = await page.request.post(`${controlUrl}/api/v1/auth/login`, {
    headers: { "X-Requested-With": "test" },
    data: { username, password },
  });
  await expect(response).toBeOK();
}
