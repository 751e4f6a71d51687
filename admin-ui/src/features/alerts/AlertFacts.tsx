import type { ReactNode } from "react";
import { EntryLink } from "../../shared/EntryLink";
import { Facts } from "../../shared/Facts";
import { counted } from "../../shared/format";
import { reasonLabel } from "../../shared/reasons";
import { Recorded } from "../../shared/Recorded";
import { Time } from "../../shared/Time";
import { detailsOf, textOf } from "./evidence";
import type { Alert } from "./kinds";

function describeDelivery({ state, attempts, error }: NonNullable<Alert["delivery"]>): string {
  if (state === "delivered") return "Delivered";
  const tries = attempts > 0 ? ` after ${counted(attempts, "attempt")}` : "";
  return `${state === "failed" ? "Given up" : "Not delivered yet"}${tries}${error ? `: ${error}` : ""}`;
}

export function AlertFacts({ alert }: { alert: Alert }): ReactNode {
  const { kind, user, tenant, service, firstSeen, lastSeen, count, delivery } = alert;
  const details = detailsOf(alert);
  const recorded = (...values: unknown[]): ReactNode => {
    const text = values.flatMap((value) => textOf(value) ?? []).join(" ");
    return text && <Recorded text={text} />;
  };
  const [code, role] = [details.code, details.role].map(textOf);
  return (
    <Facts
      label="Facts"
      facts={{
        User: user && <EntryLink kind="user" name={user} />,
        "Done by": recorded(details.actor ?? details.takenBy),
        Role: role && <EntryLink kind="role" name={role} />,
        Tenant: tenant && <EntryLink kind="tenant" name={tenant} />,
        Service: recorded(service),
        Sidecar: recorded(details.sidecar),
        Address: recorded(details.address ?? details.clientAddress),
        [kind === "DENIAL_BURST" ? "One of the requests" : "Request"]: recorded(details.action, details.resource),
        Reason: code ? reasonLabel(code) : recorded(details.reason),
        Enforced: details.dryRun === true && "No: the sidecar was in a dry run, and let the request through",
        "Changes since":
          details.modelChanged === true &&
          "Something changed before it was decided again, so the answer may differ from what was right at the time",
        [count > 1 ? "First seen" : "Seen"]: <Time value={firstSeen} detail="second" />,
        "Last seen": count > 1 && <Time value={lastSeen} detail="second" />,
        Raised: count > 1 && counted(count, "time"),
        Webhook: delivery && describeDelivery(delivery),
        Details: details.truncated === true && "Too long to keep",
      }}
    />
  );
}
