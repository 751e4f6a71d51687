import { readFileSync } from "node:fs";
import { idsIn } from "../src/features/explanation/decisionId";
import { namesIn } from "../src/features/explanation/roleNames";
import { reasonLabels } from "../src/shared/reasons";
import { expect, look, test, visit } from "./support/test";

test("every reason code of the engine and the sidecar has words", () => {
  const source = ["pdp/decision.go", "authz/internal/extauthz/codes.go"]
    .map((file) => readFileSync(new URL(`../../${file}`, import.meta.url), "utf8"))
    .join("");
  const codes = Array.from(source.matchAll(/Code += "(\w+)"/g), (match) => match[1]);
  expect(Object.keys(reasonLabels).sort()).toEqual(codes.sort());
});

test("a decision id is found in whatever is pasted", () => {
  const id = "0199c82c-b3a1-7c55-8e1d-3f6a1b2c4d5e";
  const another = "0199c82c-b3a1-7c55-8e1d-000000000000";
  const request = "6f1c2a0e-58c1-4f0b-9d55-0b1f6e3c7a42";
  for (const pasted of [
    ` ${id.toUpperCase()}\n`,
    id.replaceAll("-", ""),
    id.replaceAll("-", "\u2011"),
    "0199c82c b3a1 7c55 8e1d 3f6a1b2c4d5e",
    `> it said: ${id.slice(0, 20)}\n> ${id.slice(20)}.`,
    `Decision-Id: ${id}`,
    `x-request-id: ${request}\nsee ${id} above`,
    `{"code":"approval_required","approvalId":"${another}","decisionId":"${id}"}`,
    `{"id":"${id}","requestId":"${another}"}`,
    `https://admin.example/tester?decision=${id}`,
  ]) {
    expect(idsIn(pasted), pasted).toEqual([id]);
  }
  expect(idsIn(`${id} ${another}`)).toEqual([id, another]);
  expect([idsIn(id.slice(0, -1)), idsIn(`${id}0`), idsIn("no id")]).toEqual([[], [], []]);
});

test("in a list of roles, only what can be read in one way is taken for a name", () => {
  const read = (listed: string, ...roles: string[]) =>
    namesIn(listed, roles)
      .map(({ text, isRole }) => (isRole ? `[${text}]` : text))
      .join(", ");
  expect(read("ops, night, clerk, and 2 more", "clerk", "ops, night")).toBe("[ops, night], [clerk], and 2 more");
  expect(read("deleted, clerk", "clerk", "new")).toBe("deleted, [clerk]");
  expect(read("a, b, c", "a", "b", "a, b", "c")).toBe("a, b, [c]");
});

test("a refusal from Envoy is explained, then and now, and a typed request is tested", async ({ page, api, envoy }) => {
  const resource = "tester/ledgers/*";
  await api("POST", "/apply?wait=true", {
    permissions: [{ name: "tester-read", resource, action: "GET" }],
    roles: ["tester-clerk", "tester, senior"].map((name) => ({ name, permissions: ["tester-read"] })),
    policies: [
      {
        name: "tester-office",
        target: { resources: [resource] },
        rules: [{ effect: "Deny", condition: { "request.header.x-risk": { exists: true, gt: 5 } } }],
      },
      { name: "tester-trial", mode: "shadow", target: { resources: [resource] }, rules: [{ effect: "Permit" }] },
    ],
    users: [{ username: "tessa.desk" }],
  });
  const refusal = await envoy("tessa.desk", "/tester/ledgers/7");
  expect(refusal.status).toBe(403);

  await page.goto("/tester");
  const pasted = page.getByLabel("Decision id");
  await pasted.fill("0199c82c-b3a1-7c55-8e1d-3f6a1b2c4d5e");
  await expect(page.getByText("This decision may have aged out")).toBeVisible();
  await pasted.fill(`${refusal.decisionId!.slice(0, 24)}000000000000`);
  await expect(page.getByText("This decision has not arrived yet")).toBeVisible();

  const then = page.getByRole("region", { name: "What was decided then" });
  const now = page.getByRole("region", { name: "What would be decided now" });
  await pasted.fill(refusal.decisionId!);
  await expect(now.getByRole("link", { name: "tester, senior", exact: true })).toBeVisible();
  await pasted.clear();
  await expect(now).toBeHidden();

  await api("POST", "/roles/tessa.desk", { role: "tester-clerk" });
  await pasted.fill(`It says ${refusal.text}\n`);
  await expect(then).toContainText("tessa.desk was refused because none of their roles granted this request");
  await expect(now).toContainText(
    "would be permitted because the role tester-clerk gives them the permission tester-read",
  );
  await expect(page).toHaveURL(new RegExp(`decision=${refusal.decisionId}`));
  await look(page, "tester-decision");

  await now.getByRole("link", { name: "Try a request like this" }).click();
  const answer = page.getByRole("region", { name: "Answer" });
  await expect(answer).toContainText("Permitted");
  await page.getByRole("button", { name: "Add a claim, header or other value" }).click();
  await expect(answer).not.toContainText("Permitted");
  const run = page.getByRole("button", { name: "Test", exact: true });
  await run.click();
  await expect(page.getByText("Give a name, or remove this line.")).toBeVisible();
  const value = page.getByRole("group", { name: "Value 1" });
  await value.getByLabel("Kind").selectOption("Header");
  await value.getByLabel("Name").fill("x-risk");
  await value.getByLabel("Value").fill("9");
  await run.click();
  await expect(answer).toContainText("would be refused because the policy tester-office forbids it");
  await expect(answer).toContainText('The header x-risk ("9") is more than 5: yes');
  await expect(answer).toContainText("tester-trial: would permit it, but it is in shadow mode");
  await expect(answer.getByText("Decided", { exact: true }).locator("xpath=../..")).toContainText("tester-office");
  await look(page, "tester-request");

  // A permit that is still on its way when the form changes must not be shown.
  const held = page.waitForRequest("**/privileges/evaluate*");
  await page.route("**/privileges/evaluate*", () => {}, { times: 1 });
  await value.getByLabel("Value").fill("1");
  await run.click();
  const abandoned = page.waitForEvent("requestfailed", (request) => request.url().includes("/evaluate"));
  await held;
  await value.getByLabel("Value").fill("10");
  await abandoned;
  await expect(answer).toContainText("This request has not been tested");

  await page.getByRole("tab", { name: "Who can do this?" }).click();
  const row = page.getByRole("table", { name: "Users" }).getByRole("row", { name: /tessa.desk/ });
  await expect(row).toContainText("It dependsOn the header x-risk");
  await look(page, "tester-who");
  await page.route("**/*who-can*", () => {});
  await page.getByRole("button", { name: "Find out" }).click();
  await expect(row).toHaveCount(0);

  await visit(page, "/audit?shadowDiffers=tester-trial&origin=sidecar");
  await expect(page.getByRole("search")).toContainText("Shadow policy that disagreed: tester-trial");
  await expect(page.getByRole("table", { name: "Requests" }).getByRole("row")).toHaveText([/Time/, /tessa.desk/]);
});
