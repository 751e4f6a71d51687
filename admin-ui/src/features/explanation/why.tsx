import type { ReactNode } from "react";
import type { Schemas } from "../../api/types";
import { EntryLink } from "../../shared/EntryLink";
import { isKnownReason, type ReasonCode } from "../../shared/reasons";
import { Recorded } from "../../shared/Recorded";

export type Grounds = Pick<
  Schemas["Evaluation"],
  "decision" | "code" | "reason" | "role" | "permission" | "policy" | "rule" | "shadow"
>;
export type Tense = "past" | "present";

interface Parts {
  role: ReactNode;
  permission: ReactNode;
  policy: ReactNode;
  /** Picks the form of a verb. */
  t: (present: string, past: string) => string;
}

interface Wording {
  /** Follows "because". */
  because: (parts: Parts) => ReactNode;
  /** What the person at the help desk can do about it. */
  advice?: string;
  /** The server's own reason adds something. */
  quotesReason?: boolean;
}

const forOperators = "Pass this decision's id to whoever runs Portcullis.";
const forDevelopers = "No role can change this. Pass this decision's id to the application's developers.";

// prettier-ignore
const wordings: Record<ReasonCode, Wording> = {
  role_permit: {
    because: ({ role, permission, t }) => <>the role {role} {t("gives", "gave")} them the permission {permission}</>,
  },
  policy_permit: {
    because: ({ policy, t }) => <>the policy {policy} {t("permits", "permitted")} it</>,
  },
  no_match: {
    because: ({ t }) => `none of their roles ${t("grants", "granted")} this request, and no policy ${t("permits", "permitted")} it`,
    advice: "They need a role that has a permission for it. If they have one, it may have ended, be for another tenant, or have a limit that is not met.",
  },
  role_deny: {
    because: ({ role, permission, t }) => <>their role {role} {t("denies", "denied")} them the permission {permission}</>,
    advice: "A role's deny outweighs every grant, so giving them another role will not help.",
  },
  policy_deny: {
    because: ({ policy, t }) => <>the policy {policy} {t("forbids", "forbade")} it</>,
    advice: "A policy's refusal outweighs what roles grant. See whether the request can meet the policy's conditions.",
  },
  policy_indeterminate: {
    because: ({ policy, t }) => <>the policy {policy} {t("needs", "needed")} information that {t("is", "was")} missing or unusable</>,
    advice: "When in doubt, Portcullis refuses. Look for a value that is missing, on the user or in the request.",
  },
  role_conflict: {
    because: ({ t }) => `they ${t("hold", "held")} roles that one person may not hold together`,
    advice: "Take one of the roles away. It may come from a group at your identity provider.",
    quotesReason: true,
  },
  inactive_user: {
    because: ({ t }) => `their account ${t("is", "was")} deactivated`,
    advice: "Nothing is permitted until an administrator activates the account again.",
  },
  unknown_user: {
    because: ({ t }) => `Portcullis ${t("has", "had")} no user of that name, and they ${t("hold", "held")} no role that ${t("grants", "granted")} this request`,
    advice: "Check the spelling and letter case of the name. If it is right, add the user and give them a role.",
  },
  unauthenticated: {
    because: ({ t }) => `this request ${t("needs", "needed")} a signed-in user`,
    advice: "Ask them to sign in and try again.",
  },
  invalid_credential: {
    because: () => "the proof of sign-in that they sent had expired or was not valid",
    advice: "Ask them to sign out, sign in again and retry.",
    quotesReason: true,
  },
  identity_unavailable: {
    because: () => "Portcullis could not get what it needs from the identity provider to check their sign-in",
    advice: `This is an outage, not a matter of their access. ${forOperators}`,
    quotesReason: true,
  },
  approval_required: {
    because: ({ policy, t }) => <>the policy {policy} {t("holds", "held")} this request until a second person {t("sends", "sent")} the same one</>,
    advice: "Their own access is in order. A colleague who is also permitted must send exactly the same request.",
  },
  approval_mismatch: {
    because: () => "a different transaction with the same id was waiting for its second approval",
    advice: "The second person must send exactly what the first did. Otherwise cancel the one that waits, and start again.",
  },
  approval_used: {
    because: () => "this transaction had been approved and let through already",
    advice: "Check in the application whether it was carried out. If not, submit it under a new id.",
  },
  approval_refused: {
    because: () => "the request needed a second approval, and the server could not confirm that they may take part in it",
    advice: "Their access may have changed just then. If it happens again, an administrator should look at the policy.",
    quotesReason: true,
  },
  approval_unavailable: {
    because: () => "the request needed a second approval, which could not be checked at the time",
    advice: `This is not a matter of their access. ${forOperators}`,
    quotesReason: true,
  },
  tenant_missing: {
    because: ({ t }) => `the request ${t("does", "did")} not say which tenant it ${t("is", "was")} for`,
    advice: "They may need to choose their organisation in the application, or sign in again.",
  },
  tenant_mismatch: {
    because: () => "their sign-in and the request did not agree on one tenant",
    advice: "They may be signed in to one organisation while following a link to another.",
    quotesReason: true,
  },
  unknown_host: {
    because: () => "the request was for a site that Portcullis has not been set up to guard",
    advice: `Check the address that they used. If it is right, the set-up lacks it. ${forOperators}`,
  },
  bad_path: {
    because: ({ t }) => `the address ${t("can", "could")} be read in more than one way, which is a common way to slip past a check`,
    advice: "No role can change this. Check the link for “..”, a backslash or a stray % sign.",
    quotesReason: true,
  },
  bad_header: {
    because: () => "the request carried its sign-in or its tenant twice, or in a form that could not be used",
    advice: forDevelopers,
    quotesReason: true,
  },
  bad_request: {
    because: () => "the proxy's description of the request was incomplete or unreadable",
    advice: forOperators,
    quotesReason: true,
  },
  not_http: {
    because: () => "it was a bare network connection, and Portcullis decides only web requests",
    advice: forOperators,
  },
  state_unavailable: {
    because: () => "Portcullis could not get up-to-date rules or records in time",
    advice: `This is an outage, not a matter of their access. Ask them to try again. ${forOperators}`,
    quotesReason: true,
  },
  fail_open: {
    because: () => "Portcullis could not get the rules or records it needed, and this route is set to stay open in an outage",
    advice: "Their access was not fully checked. Portcullis checks it afterwards, and raises an alert if it should have refused.",
    quotesReason: true,
  },
  cors_preflight: {
    because: () => "it was only a browser's advance check, which is set to pass without a sign-in",
    advice: "The real request that follows it gets a decision of its own.",
  },
  internal_error: {
    because: () => "something went wrong inside Portcullis, which then refuses to be safe",
    advice: `This is not a matter of their access. ${forOperators}`,
  },
};

const plainNoMatch = "no role or policy permits the request";

/** The reason for a decision in plain words, with links to what decided. */
export function why(grounds: Grounds, tense: Tense): { because: ReactNode; advice?: string; detail?: string } {
  const { code, reason } = grounds;
  if (!isKnownReason(code)) {
    return {
      because: (
        <>
          of a rule that this page has no words for (<Recorded text={code} />)
        </>
      ),
      detail: reason,
    };
  }
  // The engine has other uses for this code, such as a malformed action, where a role may well grant the request.
  if (code === "no_match" && reason && reason !== plainNoMatch) return { because: <Recorded text={reason} /> };
  const link = (kind: "role" | "permission" | "policy"): ReactNode => {
    const name = grounds[kind];
    return name ? <EntryLink kind={kind} name={name} /> : "(name not recorded)";
  };
  const { because, advice, quotesReason } = wordings[code];
  const t: Parts["t"] = (present, past) => (tense === "past" ? past : present);
  return {
    because: because({ role: link("role"), permission: link("permission"), policy: link("policy"), t }),
    advice,
    detail: quotesReason ? reason : undefined,
  };
}
