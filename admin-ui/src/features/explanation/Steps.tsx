import { Badge, Button, Stack, Text } from "@mantine/core";
import { Ban, Check, CircleCheck, CircleHelp, Minus, type LucideIcon } from "lucide-react";
import { Fragment, useState, type ReactNode } from "react";
import { formatCount } from "../../shared/format";
import { Recorded } from "../../shared/Recorded";
import { describeStep, type Mark, type Step } from "./describeStep";
import classes from "./explanation.module.css";
import { Section } from "./Section";
import type { Grounds } from "./why";

const shownAtFirst = 8;

const marks: Record<Mark, [LucideIcon, string]> = {
  permits: [CircleCheck, "var(--mantine-color-green-text)"],
  refuses: [Ban, "var(--mantine-color-red-text)"],
  doubt: [CircleHelp, "var(--mantine-color-yellow-text)"],
  yes: [Check, "var(--mantine-color-text)"],
  no: [Minus, "var(--mantine-color-dimmed)"],
};

function StepItem({ step }: { step: Step }): ReactNode {
  const { mark, subject, outcome, note } = describeStep(step);
  const [Icon, color] = marks[mark];
  return (
    <li>
      <div className={classes.step}>
        <Icon size={16} color={color} />
        <div>
          {subject}: <span>{outcome}</span>{" "}
          {step.deciding && ["permission", "policy"].includes(step.kind) && <Badge size="sm">Decided</Badge>}
          {note && (
            <Text size="xs" c="dimmed">
              <Recorded text={note} />
            </Text>
          )}
        </div>
      </div>
      {step.steps && <StepList steps={step.steps} />}
    </li>
  );
}

function StepList({ steps }: { steps: Step[] }): ReactNode {
  const [all, setAll] = useState(false);
  const shown = steps.filter((step, index) => all || index < shownAtFirst || step.deciding);
  return (
    <ul className={classes.steps}>
      {shown.map((step) => (
        <StepItem key={steps.indexOf(step)} step={step} />
      ))}
      {shown.length < steps.length && (
        <li>
          <Button variant="subtle" size="compact-xs" onClick={() => setAll(true)}>
            Show {formatCount(steps.length - shown.length)} more
          </Button>
        </li>
      )}
    </ul>
  );
}

function StepSection({ title, steps, none }: { title: string; steps: Step[]; none?: string | false }): ReactNode {
  if (steps.length === 0 && !none) return null;
  return (
    <Section title={title}>
      {steps.length > 0 ? (
        <StepList steps={steps.toSorted((a, b) => Number(b.deciding ?? false) - Number(a.deciding ?? false))} />
      ) : (
        <Text size="sm" c="dimmed">
          {none}
        </Text>
      )}
    </Section>
  );
}

/** The engine marks what decided each reading of the path, which a later check can overrule. */
function withFinalMarks(steps: Step[], { code, permission, policy, rule }: Grounds, isLast: boolean): Step[] {
  const stands = ({ kind, name }: Step): boolean =>
    isLast &&
    (kind === "policy"
      ? name === policy && rule !== "secondApproval"
      : name === permission && code.startsWith("role_"));
  return steps.map((step) => ({ ...step, deciding: step.deciding && stands(step) }));
}

/** The roles, permissions, policies and conditions that a decision looked at. */
export function Steps({ steps, grounds }: { steps: Step[]; grounds: Grounds }): ReactNode {
  const readings = steps.filter(({ kind }) => kind === "path");
  // Without a reading, the caller's roles were not looked at.
  const caller = readings.length > 0 ? steps.find(({ kind }) => kind === "caller") : undefined;
  const whole = !steps.some(({ kind }) => kind === "omitted");
  const hint = grounds.decision === "PERMIT" ? "" : " Check the resource, the action and the service.";
  return (
    <Stack gap="md">
      {readings.map(({ name, steps: marked = [] }, index) => {
        const found = withFinalMarks(marked, grounds, index === readings.length - 1);
        return (
          <Fragment key={index}>
            {readings.length > 1 && (
              <Text size="sm" fw={500}>
                The path can be read in several ways, and each must be permitted. As <Recorded text={name} />:
              </Text>
            )}
            <StepSection
              title="Policies that cover this request"
              steps={found.filter(({ kind }) => kind === "policy")}
            />
            <StepSection
              title="Permissions that cover this request"
              steps={found.filter(({ kind }) => kind !== "policy")}
              none={whole && `None, so no role can grant it.${hint}`}
            />
          </Fragment>
        );
      })}
      {caller && <StepSection title="Their roles" steps={caller.steps ?? []} none={whole && "They hold no role."} />}
      <StepSection title="Also" steps={steps.filter(({ kind }) => kind !== "path" && kind !== "caller")} />
    </Stack>
  );
}
