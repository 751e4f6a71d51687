import { administer } from "./support/administrator";
import { expect, test } from "./support/test";

const [office, elsewhere] = ["198.51.100.7", "203.0.113.9"];
const atTheOffice = { "environment.ip_address": { inCidr: ["198.51.100.0/24"] } };

/** Each with requests that it stands for, as "ACTION path service". They fall on both sides of every overlap. */
const permissions = [
  {
    name: "everything",
    action: "*",
    resource: "*",
    requests: ["POST elsewhere", "GET docs/a", "GET docs/secret/a", "GET pay/1"],
  },
  {
    name: "docs-any",
    action: "*",
    resource: "docs/*",
    requests: ["POST docs", "GET docs/a", "GET docs/secret/a", "HEAD docs/a", "GET docs/a.pdf"],
  },
  {
    name: "docs-read",
    action: "GET",
    resource: "docs/*",
    requests: ["GET docs", "GET docs/a/b", "GET docs/secret/a", "HEAD docs/a", "GET docs/a.pdf"],
  },
  {
    name: "docs-head",
    action: "head",
    resource: "docs/*",
    requests: ["HEAD docs/a", "HEAD docs/secret/a", "HEAD docs/a.pdf"],
  },
  {
    name: "doc-read",
    action: "GET",
    resource: "/docs/{id}/",
    requests: ["GET docs/a", "HEAD docs/a", "GET docs/secret", "GET docs/a.pdf"],
  },
  { name: "pdf-read", action: "GET", resource: "docs/*.pdf", requests: ["GET docs/a.pdf", "HEAD docs/a.pdf"] },
  {
    name: "secret",
    action: "*",
    resource: "docs/secret/*",
    requests: ["GET docs/secret/a", "HEAD docs/secret/a", "PUT docs/secret"],
  },
  { name: "secret-escaped", action: "PUT", resource: "docs/%73ecret/key", requests: ["PUT docs/secret/key"] },
  { name: "secret-upper", action: "PUT", resource: "DOCS/SECRET/key", requests: ["PUT DOCS/SECRET/key"] },
  { name: "pay", action: "GET", resource: "pay/*", requests: ["GET pay/1", "GET pay/1 billing"] },
  { name: "pay-billing", action: "GET", resource: "pay/*", service: "billing", requests: ["GET pay/1 billing"] },
  {
    name: "pay-office",
    action: "GET",
    resource: "pay/*",
    constraints: atTheOffice,
    requests: ["GET pay/1", "GET pay/1 billing"],
  },
  {
    name: "reserved",
    action: "GET",
    resource: "docs/secret/a",
    service: "portcullis",
    requests: ["GET docs/secret/a portcullis"],
  },
];

const roles = [
  { name: "all", permissions: ["everything"] },
  { name: "all-but-secret", parents: ["all"], denies: ["secret"] },
  { name: "heir-of-deny", parents: ["all-but-secret"], permissions: ["secret", "reserved"] },
  { name: "reader", permissions: ["docs-read", "pay-billing"] },
  { name: "reader-no-head", parents: ["reader"], denies: ["docs-head"] },
  { name: "reader-no-pdf", parents: ["reader"], denies: ["pdf-read"] },
  { name: "writer", permissions: ["docs-any", "pay-office"] },
  { name: "office-only", parents: ["reader"], denies: ["secret"], constraints: atTheOffice },
  { name: "two-ways", parents: ["office-only", "reader"] },
  { name: "not-at-office", permissions: ["pay"], denies: ["pay-office"] },
  { name: "off", parents: ["all"], permissions: ["pay"], denies: ["docs-any"], active: false },
  { name: "ended", permissions: ["pay"], denies: ["docs-read"], expiresAt: "2020-01-01T00:00:00Z" },
  { name: "heir-of-lapsed", parents: ["off", "ended"], permissions: ["doc-read"] },
  { name: "nothing-at-all", parents: ["writer"], denies: ["everything"] },
];

interface Listed {
  name: string;
  deny: boolean;
  inherited: boolean;
}

/** What a cell may say, given the engine's codes for its requests and the API's listing of the role's permissions. */
function agreeing(codes: string[], listed: Listed[], lapsed: boolean): string[] {
  const all = (code: string) => codes.every((other) => other === code);
  const [grant, deny] = [false, true].map((denies) => listed.find((entry) => entry.deny === denies));
  if (lapsed)
    return all("no_match")
      ? [listed.some(({ inherited }) => !inherited) ? "Listed, but not in force" : "Not granted"]
      : [];
  const denied = deny && !deny.inherited ? "Denied directly" : "Denied by a parent or a wider deny";
  const granted = grant ? (grant.inherited ? "Inherited" : "Granted directly") : "Granted by a wider permission";
  if (all("role_deny")) return [denied];
  if (all("role_permit")) return [granted];
  if (deny) return [`${denied}, with limits`];
  if (!codes.includes("role_permit")) return ["Not granted"];
  // Decisions cannot tell a wider grant that is limited from a narrower one, which does not count as granting.
  return grant ? [`${granted}, with limits`] : [`${granted}, with limits`, "Not granted"];
}

test.use({ user: null, viewport: { width: 1440, height: 1400 } });

test("every cell of the matrix agrees with the engine", async ({ page, emptyControl }) => {
  const control = await emptyControl();
  const { api } = control;
  await api("POST", "/apply", {
    permissions: permissions.map((permission) => ({ ...permission, requests: undefined })),
    roles,
    users: roles.map(({ name }) => ({ username: name, roles: [name] })),
  });
  await administer(page, control);
  await page.goto(`${control.controlUrl}/matrix`);
  await expect(page.getByRole("gridcell").nth(roles.length)).toBeVisible();
  const labels = await page.getByRole("gridcell").evaluateAll((cells) => cells.map((cell) => cell.ariaLabel!));
  const cells = new Map(labels.map((label) => label.split(": ") as [string, string]));

  async function codesOf(userId: string, request: string): Promise<[string, string[]]> {
    const [action, resource, service = "other"] = request.split(" ");
    const decide = async (ip_address: string) =>
      (await api("POST", "/privileges/evaluate", { userId, action, resource, service, environment: { ip_address } }))
        .code;
    return [request, await Promise.all([office, elsewhere].map(decide))];
  }
  const requests = [...new Set(permissions.flatMap((permission) => permission.requests))];
  const disagreements: string[] = [];
  for (const role of roles) {
    const listed: Listed[] = (await api("GET", `/permissions/${role.name}`)).permissions;
    const decided = new Map(await Promise.all(requests.map((request) => codesOf(role.name, request))));
    for (const { name, requests } of permissions) {
      const codes = requests.flatMap((request) => decided.get(request)!);
      const allowed = agreeing(
        codes,
        listed.filter((entry) => entry.name === name),
        "active" in role || "expiresAt" in role,
      );
      const shown = cells.get(`${role.name}, ${name}`)!;
      if (!allowed.includes(shown)) disagreements.push(`${role.name}, ${name}: "${shown}" for ${codes}`);
    }
  }
  expect(disagreements).toEqual([]);
  expect(new Set([...cells.values()].map((shown) => shown.replace(", with limits", ""))).size, "kinds of cell").toBe(7);

  await page.getByLabel("Filter roles").fill("all-but-secret");
  await page.getByLabel("Show").selectOption("Denied to these roles");
  await expect(page.getByRole("rowheader")).toHaveText([/^secret/, /^secret-escaped/, /^secret-upper/]);
});
