import { Fragment, type ReactNode } from "react";
import { useRead } from "../../api/queries";
import { useCan } from "../../app/session";
import { dayTitle } from "../../shared/condition/attributes";
import { fitsCalendar } from "../../shared/condition/ValueInputs";
import {
  attributesOf,
  describeAttribute,
  describeDoubt,
  outlineCondition,
  type Outline,
} from "../../shared/describeCondition";
import { counted, formatCount } from "../../shared/format";
import { Recorded, spellUnseen } from "../../shared/Recorded";
import { formatTime } from "../../shared/Time";
import classes from "./Policies.module.css";
import { defaultPriority, permits, statusOf, useTemplate, type Policy, type Rule } from "./policy";

const listedValues = 12;
const missing = "[not given]";

export function textsOf(value: unknown): string[] {
  if (value === undefined) return [];
  return [value].flat().map((item) => (typeof item === "string" ? item : JSON.stringify(item)));
}

function Values({ of, joiner = "or" }: { of: string[]; joiner?: string }): ReactNode {
  if (of.length === 0) return missing;
  const rest = of.length - listedValues;
  return (
    <>
      {of.slice(0, listedValues).map((text, at) => (
        <Fragment key={at}>
          {at > 0 && (at === of.length - 1 ? ` ${joiner} ` : ", ")}
          <b>
            <Recorded text={text} most={200} />
          </b>
        </Fragment>
      ))}
      {rest > 0 && ` ${joiner} ${formatCount(rest)} more`}
    </>
  );
}

function Scope({ policy: { target = {}, tenant } }: { policy: Policy }): ReactNode {
  const { resources, actions, services } = target;
  return (
    <p>
      Applies to {actions && !actions.includes("*") ? <Values of={actions} joiner="and" /> : "all"} requests for{" "}
      {resources ? <Values of={resources} /> : <b>any resource</b>}, in{" "}
      {services ? (
        <>
          the service <Values of={services} />
        </>
      ) : (
        "any service but Portcullis itself"
      )}
      {tenant && (
        <>
          , for the tenant <Values of={[tenant]} />
        </>
      )}
      .
    </p>
  );
}

const needs = {
  all: "all of these hold",
  any: "any of these holds",
  none: "none of these holds",
  "not all": "not all of these hold",
};

function Clause({ outline, end = "" }: { outline: Outline; end?: string }): ReactNode {
  if (typeof outline === "string") return spellUnseen(outline) + end;
  return (
    <>
      {needs[outline.need]}:
      <ul>
        {outline.parts.map((part, index) => (
          <li key={index}>
            <Clause outline={part} />
          </li>
        ))}
      </ul>
    </>
  );
}

function Note({ children }: { children: ReactNode }): ReactNode {
  return children && <div className={classes.note}>{children}</div>;
}

function Verb({ permit }: { permit?: boolean }): ReactNode {
  return <b className={permit ? classes.permits : classes.refuses}>{permit ? "Permit" : "Refuse"}</b>;
}

function RuleWords({ rule, first }: { rule: Rule; first: boolean }): ReactNode {
  const { condition } = rule;
  const permit = permits(rule);
  return (
    <>
      <Verb permit={permit} />{" "}
      {condition ? (
        <>
          when <Clause outline={outlineCondition(condition)} end="." />
        </>
      ) : first ? (
        "every such request."
      ) : (
        "all the rest."
      )}
      <Note>{describeDoubt(condition, permit ? "the rule is passed over" : "the request is refused")}</Note>
    </>
  );
}

function TemplateWords({ policy: { template, parameters = {} } }: { policy: Policy }): ReactNode {
  const given = (name: string, spell = (text: string) => text, joiner?: string): ReactNode => (
    <Values of={textsOf(parameters[name]).map(spell)} joiner={joiner} />
  );
  const time = (text: string): string =>
    fitsCalendar(text) ? formatTime(text) : text.replace(/^\d{4}-\d\d-\d\d$/, "the start of $&");
  switch (template) {
    case "time_restricted":
      return (
        <p>
          <Verb /> them outside the hours from {given("start")} until {given("end")}
          {"days" in parameters && <> that begin on {given("days", dayTitle)}</>}.
        </p>
      );
    case "ip_restricted":
      return (
        <p>
          <Verb /> them unless the caller’s network address is known to be within {given("ranges")}.
        </p>
      );
    case "department_scoped":
      return (
        <p>
          <Verb /> them unless {describeAttribute(textsOf(parameters.attribute)[0] ?? "user.department")} is known to be{" "}
          {given("departments")}.
        </p>
      );
    case "temporary_access":
      return (
        <p>
          <Verb permit /> them for {given("users", undefined, "and")}
          {"from" in parameters && <> from {given("from", time)}</>} until {given("until", time)}.
        </p>
      );
    default:
      return (
        <p>
          It follows the template <Values of={textsOf(template)} />.
        </p>
      );
  }
}

const units: Record<string, string> = { s: "second", m: "minute", h: "hour" };

function spellDuration(duration: string): string {
  const [, count, unit = ""] = /^(\d+)([smh])$/.exec(duration) ?? [];
  return count ? counted(Number(count), units[unit] ?? unit) : duration;
}

function ApprovalWords({
  approval: { when, expiresAfter = "15m" },
}: {
  approval: NonNullable<Policy["secondApproval"]>;
}): ReactNode {
  return (
    <div>
      <b>Hold</b> a permitted request until a second user sends the same one within {spellDuration(expiresAfter)}
      {when ? (
        <>
          , when <Clause outline={outlineCondition(when)} end="." />
        </>
      ) : (
        "."
      )}
      <Note>{describeDoubt(when, "the request is refused")}</Note>
    </div>
  );
}

function readsClock({ template, parameters = {}, rules = [], secondApproval }: Policy): boolean {
  const attributes = attributesOf([...rules.map(({ condition }) => condition), secondApproval?.when]);
  return (
    template === "time_restricted" ||
    ![parameters.from, parameters.until].flatMap(textsOf).every(fitsCalendar) ||
    attributes.some((name) => /^(timeOfDay|dayOfWeek|environment\.time)/.test(name))
  );
}

/** Who wins over a policy of the same priority is a setting, which not everybody may read. */
function useTie(grants: boolean, refuses: boolean): string {
  const { data } = useRead("getSettings", {}, { enabled: useCan()("getSettings") });
  if (!data) return ", and one of the same priority may";
  if (data.combining?.toLowerCase() === "permit-overrides") {
    return refuses ? ", and so does a permit of the same priority" : "";
  }
  return grants ? ", and so does a refusal of the same priority" : "";
}

const idle = {
  shadow: "In shadow mode: none of this is acted on, only recorded.",
  off: "Turned off: none of this is acted on.",
};

/** A policy in plain words. `timezone` is the model's. */
export function Summary({ policy, timezone }: { policy: Policy; timezone?: string }): ReactNode {
  const { rules = [], secondApproval, priority = defaultPriority } = policy;
  const template = useTemplate(policy.template);
  const status = statusOf(policy);
  const zone = policy.timezone ?? timezone;
  const decides = rules.length > 0 || policy.template !== undefined;
  const grants = rules.some(permits) || template?.restricts === false;
  const tie = useTie(grants, !rules.every(permits));
  const notes = [
    rules.length > 1 && "The first rule that holds decides.",
    decides && rules.every(({ condition }) => condition) && "Other requests are left to roles and other policies.",
    grants && "A permit needs no role, but does not lift a role’s deny or let in a caller who is not known.",
    decides &&
      (template?.restricts
        ? "No other policy can lift it."
        : `A policy with a priority above ${textsOf(priority).join()} overrules ${secondApproval ? "its decision, but not the hold" : "it"}${tie}.`),
    readsClock(policy) &&
      (zone ? `Times and days are in the zone ${zone}.` : "Times and days are in the default zone."),
  ];
  return (
    <div className={classes.summary}>
      {status !== "active" && <b>{idle[status]}</b>}
      <Scope policy={policy} />
      {policy.template !== undefined && <TemplateWords policy={policy} />}
      {rules.length > 0 && (
        <ol>
          {rules.map((rule, index) => (
            <li key={index}>
              <RuleWords rule={rule} first={index === 0} />
            </li>
          ))}
        </ol>
      )}
      {secondApproval && <ApprovalWords approval={secondApproval} />}
      {!decides && !secondApproval && <p>It has no rules, so it does nothing.</p>}
      <Note>{notes.filter(Boolean).join(" ")}</Note>
    </div>
  );
}
