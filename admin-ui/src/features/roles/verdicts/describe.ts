import { lapseOf, type Role } from "../role";
import type { Listing, Standing, Verdict } from "./access";
import type { Permission } from "./catalog";
import { isConditional } from "./holdings";

export const standingNames: Record<Standing, string> = {
  direct: "Granted directly",
  inherited: "Inherited",
  covered: "Granted by a wider permission",
  denied: "Denied directly",
  deniedElsewhere: "Denied by a parent or a wider deny",
  dormant: "Listed, but not in force",
  none: "Not granted",
};

export function nameVerdict({ standing, partial }: Verdict): string {
  return partial ? `${standingNames[standing]}, with limits` : standingNames[standing];
}

/** What a permission stands for, such as "GET api/invoices/* in billing". */
export function describePermission({ action, resource, service }: Permission): string {
  return `${action === "*" ? "Any action on" : action} ${resource === "*" ? "everything" : resource}${service ? ` in ${service}` : ""}`;
}

/** Where a verdict comes from, in sentences. */
export function explainVerdict({ standing, grant, deny }: Verdict, role: Role, subject: Permission): string {
  if (standing === "dormant") return `The role is ${lapseOf(role) ?? "not in force"}, so it grants and denies nothing.`;
  if (standing === "none") return "This role neither grants nor inherits it.";
  const lists = (listing: Listing, verb: string, relation = "covers this one"): string => {
    const who = listing.role === role.name ? "This role" : `It inherits from ${listing.role}, which`;
    const { name } = listing.permission;
    return `${who} ${verb} ${name === subject.name ? "this permission" : `“${name}”, a permission that ${relation}`}.`;
  };
  const limits = isConditional(role) || role.tenant ? "This role's limits apply." : "A parent's limits apply.";
  const denied = standing === "denied" || standing === "deniedElsewhere";
  const sentences = denied
    ? [
        deny && lists(deny, "denies"),
        deny && isConditional(deny.permission) && "The deny is lifted only where the permission's condition is false.",
        grant && `The deny overrides what ${grant.role === role.name ? "this role" : grant.role} grants.`,
      ]
    : [
        grant && lists(grant, "grants"),
        grant && isConditional(grant.permission) && `It holds only under the condition of “${grant.permission.name}”.`,
        grant?.limited && limits,
        deny && lists(deny, "also denies", "can stop some of these requests"),
      ];
  return sentences.filter(Boolean).join(" ");
}
