import type { ReactNode } from "react";
import { describeAttribute } from "../../shared/attributeRows";
import { NameList } from "../../shared/NameList";
import type { Role } from "./role";

export function describeGroups(groups: string[]): string[] {
  return groups.map((group) => (group === "*" ? "everyone who is signed in" : group));
}

export function describeBreakGlass({ breakGlass }: Role): ReactNode {
  return (
    breakGlass && (
      <>
        Holders of <NameList names={breakGlass.eligible} /> may take it for up to {breakGlass.duration ?? "1h"}
      </>
    )
  );
}

export function describeAttributes({ attributes = {} }: Role): string {
  return Object.entries(attributes)
    .map(([name, value]) => `${name}: ${describeAttribute(value)}`)
    .join("; ");
}
