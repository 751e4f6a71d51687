import { expect, expectEnforced, look, test } from "./support/test";

test("a setting is replayed and saved without undoing another's, and an auditor only reads it", async ({
  page,
  signInAs,
  api,
  envoy,
}) => {
  const original = await api("GET", "/settings");
  const shout = async () => (await envoy("alice", "/API/Shouted")).status;
  try {
    expect(await shout()).toBe(403);
    await expect.poll(async () => JSON.stringify(await api("GET", "/audit?user=alice"))).toContain("Shouted");
    await page.goto("/settings");
    await page.getByRole("radio", { name: "Capitals are ignored" }).check();
    await look(page, "settings");

    const review = page.getByRole("button", { name: "Review changes" });
    const save = page.getByRole("button", { name: "Save settings" });
    await review.click();
    await expect(page.getByRole("dialog")).toContainText("alice");
    await api("PATCH", "/settings", { timezone: "Asia/Tokyo" });
    await save.click();
    await page.getByRole("button", { name: "Combine both and review" }).click();
    await review.click();
    await save.click();
    await expectEnforced(page, "Settings saved");
    expect(await api("GET", "/settings")).toMatchObject({ timezone: "Asia/Tokyo", paths: "ignore-case" });
    expect(await shout()).toBe(200);

    await signInAs("ingrid.larsen");
    await page.goto("/settings");
    await expect(page.getByRole("region", { name: "Time zone" })).toContainText("Asia/Tokyo");
    await expect(page.getByRole("main").getByRole("button")).toHaveCount(0);
  } finally {
    await api("PUT", "/settings?wait=true", original);
  }
});
