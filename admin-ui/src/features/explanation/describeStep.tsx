import type { ReactNode } from "react";
import type { Schemas } from "../../api/types";
import { EntryLink } from "../../shared/EntryLink";
import { Recorded } from "../../shared/Recorded";
import { GrantingRoles } from "./GrantingRoles";
import { capitalised, comparisonInWords } from "./words";

export type Step = Schemas["ExplanationStep"];

/** "yes" and "no" say whether something holds. "permits" and "refuses" take a side. */
export type Mark = "permits" | "refuses" | "doubt" | "yes" | "no";

interface Description {
  mark: Mark;
  subject: ReactNode;
  outcome: ReactNode;
  note?: string;
}

// The server may reword its steps, so whatever is not recognised here is shown as it came.
const truths = new Map<string, [Mark, string]>([
  ["true", ["yes", "yes"]],
  ["false", ["no", "no"]],
  ["unknown", ["doubt", "cannot be told"]],
]);

const policyOutcomes = new Map<string, [Mark, string]>([
  ["PERMIT", ["permits", "permits it"]],
  ["DENY", ["refuses", "forbids it"]],
  ["INDETERMINATE", ["doubt", "lacks information, so it refuses"]],
  ["no result", ["no", "neither permits nor forbids it"]],
]);

const unrealisedOutcomes = new Map([
  ["PERMIT", "would permit it"],
  ["DENY", "would forbid it"],
  ["INDETERMINATE", "would refuse it for lack of information"],
]);

/** Why a policy's result does not count. */
const hindrances = new Map([
  ["shadow, not enforced", "it is in shadow mode"],
  ["another policy comes first", "another policy comes first"],
  ["an earlier step decided", "the request is refused before policies count"],
]);

const combinations = new Map([
  ["and", "All of these"],
  ["or", "At least one of these"],
  ["not", "The opposite of this"],
  ["time window", "Within these hours"],
]);

function grantingRoles(permission: string, listed: string): ReactNode {
  if (listed === "no role") return "no role grants it";
  return (
    <>
      no role of theirs grants it here. It comes with <GrantingRoles permission={permission} listed={listed} />
    </>
  );
}

function describePermission({ name, outcome, detail = "" }: Step): Description {
  const subject = <EntryLink kind="permission" name={name} />;
  const [, verb, role] = /^(grants|denies) through role (.+)$/s.exec(outcome) ?? [];
  const [, match = detail, granters] = /^(.*?); granted by (.+)$/s.exec(detail) ?? [];
  const note = match.replace(/^matches/, "Covers");
  if (role === undefined)
    return { mark: "no", subject, outcome: granters ? grantingRoles(name, granters) : outcome, note };
  const through = (
    <>
      {verb} it through the role <EntryLink kind="role" name={role} />
    </>
  );
  return { mark: verb === "grants" ? "permits" : "refuses", subject, outcome: through, note };
}

function describePolicy({ name, outcome, detail = "" }: Step): Description {
  const subject = <EntryLink kind="policy" name={name} />;
  const [ending, hindrance] = [...hindrances].find(([text]) => detail.endsWith(`; ${text}`)) ?? [];
  const note = capitalised(ending ? detail.slice(0, -`; ${ending}`.length) : detail).replace(", matches ", ", covers ");
  const unrealised = unrealisedOutcomes.get(outcome);
  if (hindrance && unrealised) return { mark: "no", subject, outcome: `${unrealised}, but ${hindrance}`, note };
  const [mark, result] = policyOutcomes.get(outcome) ?? ["no", outcome];
  return { mark, subject, outcome: hindrance ? `${result}, and ${hindrance}` : result, note };
}

const ruleOutcomes = new Map([
  ["true", "applies"],
  ["false", "does not apply"],
  ["left out", "does not apply, as the path's letter case differs"],
]);

function describeRule({ name, outcome, detail }: Step): Description {
  const [truth, answer] = truths.get(outcome) ?? ["no", outcome];
  if (detail !== "Permit" && detail !== "Deny") {
    return {
      mark: truth,
      subject: "A second approval is needed",
      outcome: answer,
      note: detail && capitalised(detail),
    };
  }
  const [effect, verb]: [Mark, string] = detail === "Permit" ? ["permits", "permits"] : ["refuses", "forbids"];
  return {
    mark: truth === "yes" ? effect : truth,
    subject: `Rule ${name}, which ${verb}`,
    outcome: ruleOutcomes.get(outcome) ?? answer,
  };
}

function describe(step: Step): Description {
  const { kind, name, outcome, detail } = step;
  const [truth, answer] = truths.get(outcome) ?? ["no", outcome];
  const note = detail && capitalised(detail);
  switch (kind) {
    case "role": {
      const mark = outcome.startsWith("held") && !outcome.includes("denies only") ? "yes" : "no";
      const through = note?.replace(/^Parent of/, "Inherited through").replace(/^Public/, "Everyone has it");
      return { mark, subject: <EntryLink kind="role" name={name} />, outcome, note: through };
    }
    case "permission":
      return describePermission(step);
    case "policy":
      return describePolicy(step);
    case "rule":
      return describeRule(step);
    case "constraints":
      return { mark: truth, subject: `The limits ${name} are met`, outcome: answer, note };
    case "condition":
      return { mark: truth, subject: combinations.get(name) ?? name, outcome: answer, note };
    case "comparison":
      return { mark: truth, subject: comparisonInWords(name), outcome: answer, note };
    case "omitted":
      return { mark: "doubt", subject: "Further steps", outcome: "too many to record" };
    default:
      return { mark: "no", subject: `${kind} ${name}`, outcome, note };
  }
}

export function describeStep(step: Step): Description {
  const { subject, outcome, ...rest } = describe(step);
  const safe = (part: ReactNode): ReactNode => (typeof part === "string" ? <Recorded text={part} /> : part);
  return { ...rest, subject: safe(subject), outcome: safe(outcome) };
}
