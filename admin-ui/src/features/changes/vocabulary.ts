import type { Schemas } from "../../api/types";

export type Change = Schemas["LogEntry"];

export const kinds: Record<string, string> = {
  user: "User",
  role: "Role",
  permission: "Permission",
  policy: "Policy",
  tenant: "Tenant",
  resource: "Resource",
  separation: "Separation of duties",
  settings: "Settings",
  "role-request": "Role request",
  "break-glass": "Break-glass use",
  approval: "Second approval",
  alert: "Alert",
  watch: "Watch",
  password: "Password",
  token: "API token",
  sidecar: "Sidecar",
  "signing-key": "Signing key",
  epoch: "Fleet resync",
};

export const actions: Record<string, string> = {
  create: "Created",
  update: "Changed",
  delete: "Deleted",
  assign: "Role assigned",
  revoke: "Revoked",
  relate: "Relationship added",
  unrelate: "Relationship removed",
  reorder: "Reordered",
  adopt: "Taken over by a model file",
  release: "Released to a model file",
  set: "Set",
  request: "Requested",
  approve: "Approved",
  reject: "Rejected",
  withdraw: "Withdrawn",
  void: "Voided",
  cancel: "Cancelled",
  acknowledge: "Acknowledged",
  break: "Glass broken",
  end: "Ended",
  review: "Reviewed",
};

export const ways: Record<string, string> = {
  password: "A sign-in with a password",
  oidc: "Single sign-on",
  token: "An API token",
  admin_token: "The server's admin token",
  system: "The server itself",
  "first start": "The server's first start",
  upgrade: "An upgrade of the server",
};

const fields: Record<string, string> = {
  parents: "Inherits from",
  constraints: "Limits",
  expiresAt: "Ends",
  startsAt: "Starts",
  assigns: "May assign",
};

/** What a newer server adds is shown as it came. */
export function labelOf(labels: Record<string, string>, value: string): string {
  return (Object.hasOwn(labels, value) ? labels[value] : undefined) ?? value;
}

/** "secondApproval" becomes "Second approval". */
export function fieldLabel(key: string): string {
  const words = labelOf(fields, key).replace(/(?<=[a-z])[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
  return words.charAt(0).toUpperCase() + words.slice(1);
}
