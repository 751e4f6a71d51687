/** A short name for each reason code of the engine and the sidecar. */
export const reasonLabels = {
  role_permit: "Granted by a role",
  policy_permit: "Permitted by a policy",
  no_match: "Nothing permits it",
  role_deny: "Denied by a role",
  policy_deny: "Denied by a policy",
  policy_indeterminate: "A policy lacked information",
  role_conflict: "Roles that must be kept apart",
  inactive_user: "Deactivated user",
  unknown_user: "Unknown user",
  unauthenticated: "Not signed in",
  invalid_credential: "Invalid or expired sign-in",
  identity_unavailable: "Sign-in could not be checked",
  approval_required: "Needs a second approval",
  approval_mismatch: "Differs from what awaits approval",
  approval_used: "Approval already used",
  approval_refused: "Approval not accepted",
  approval_unavailable: "Approval could not be checked",
  tenant_missing: "No tenant named",
  tenant_mismatch: "Wrong or unclear tenant",
  unknown_host: "Unknown site",
  bad_path: "Ambiguous path",
  bad_header: "Unusable header",
  bad_request: "Malformed request",
  not_http: "Not a web request",
  state_unavailable: "Rules out of reach",
  fail_open: "Let through in an outage",
  cors_preflight: "A browser's advance check",
  internal_error: "A fault in Portcullis",
} as const;

export type ReasonCode = keyof typeof reasonLabels;

export function isKnownReason(code: string): code is ReasonCode {
  return Object.hasOwn(reasonLabels, code);
}

/** A newer sidecar's code is shown as it came. */
export function reasonLabel(code: string): string {
  return isKnownReason(code) ? reasonLabels[code] : code;
}
