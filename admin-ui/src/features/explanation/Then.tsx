import { Alert, Anchor, Stack, Text } from "@mantine/core";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { isObject } from "../../api/json";
import type { Schemas } from "../../api/types";
import { RecordBadges } from "../../shared/DecisionTable";
import { EntryLink } from "../../shared/EntryLink";
import { Facts, type Fact } from "../../shared/Facts";
import { linkTo } from "../../shared/links";
import { Panel } from "../../shared/Panel";
import { spellUnseen } from "../../shared/Recorded";
import { Time } from "../../shared/Time";
import type { Step } from "./describeStep";
import { Section } from "./Section";
import { Steps } from "./Steps";
import { Verdict } from "./Verdict";
import { attributeInWords, capitalised, inputInWords } from "./words";

type DecisionRecord = Schemas["DecisionRecord"];

function remarksOn({ origin, caller, dryRun, breakGlass, truncated }: DecisionRecord): string[] {
  return [
    origin === "evaluate" &&
      `This was a test or an enquiry by ${spellUnseen(caller ?? "someone")}, not traffic through a sidecar.`,
    dryRun && "The sidecar was in a dry run, so it let the request through whatever it decided.",
    breakGlass && "The user held a break-glass role at the time.",
    truncated && "Part of this record was too long or not valid text, and was cut or repaired.",
  ].filter((remark) => typeof remark === "string");
}

function RequestFacts({ record }: { record: DecisionRecord }): ReactNode {
  const { tenant, approvalId, firstSubmitter } = record;
  return (
    <Facts
      facts={[
        ["Action", record.action],
        ["Resource", record.resource],
        ["Service", record.service],
        ["Tenant", tenant && <EntryLink kind="tenant" name={tenant} />],
        ["Their groups", record.groups?.join(", ")],
        ["Network address", record.clientAddress],
        ["Deciding rule", record.rule],
        ["First submitted by", firstSubmitter && <EntryLink kind="user" name={firstSubmitter} />],
        [
          "Second approval",
          approvalId && (
            <Anchor component={Link} to={linkTo.audit({ approvalId })} inherit>
              All submissions of this transaction
            </Anchor>
          ),
        ],
      ]}
    />
  );
}

function TechnicalFacts({ record }: { record: DecisionRecord }): ReactNode {
  return (
    <details>
      <Text component="summary" size="sm" fw={600} mb={4} style={{ cursor: "pointer" }}>
        Technical details
      </Text>
      <Facts
        facts={[
          ["Decision id", record.id],
          ["Reason code", record.code],
          ["Reason given", record.reason],
          ["HTTP status", record.status],
          ["Site", record.host],
          ["Method", record.method],
          ["Path", record.path],
          ["Query", record.query],
          ["Browser or program", record.userAgent],
          ["Identity source", record.source],
          ["Request id", record.requestId],
          ["Trace id", record.traceId],
          ["Revision of the rules", record.revision],
          ["Time to decide", `${(Number(record.durationMicros) / 1000).toFixed(3)} ms`],
        ]}
      />
    </details>
  );
}

/** Why a request was decided as it was, from its record alone. */
export function Then({ record }: { record: DecisionRecord }): ReactNode {
  const inputs = isObject(record.inputs) ? Object.entries(record.inputs) : [];
  const remarks = remarksOn(record);
  return (
    <Panel
      title="What was decided then"
      description={<Time value={record.time} detail="second" />}
      actions={<RecordBadges record={record} />}
    >
      <Stack gap="md">
        <Verdict
          grounds={record}
          user={record.user}
          tense="past"
          hypothetical={record.dryRun || record.origin === "evaluate"}
        />
        {remarks.length > 0 && (
          <Alert color="yellow" role="note">
            {remarks.join(" ")}
          </Alert>
        )}
        <Section title="The request">
          <RequestFacts record={record} />
        </Section>
        {inputs.length > 0 && (
          <Section title="What the conditions saw">
            <Facts
              facts={inputs.map(([name, value]): Fact => [capitalised(attributeInWords(name)), inputInWords(value)])}
            />
          </Section>
        )}
        {record.shadow && (
          <Section title="Shadow policies, which were not enforced">
            {record.shadow.map(({ policy, decision }, index) => (
              <Text key={index} size="sm">
                <EntryLink kind="policy" name={policy} /> on its own would have{" "}
                {decision === "PERMIT" ? "permitted" : "refused"} it.
              </Text>
            ))}
          </Section>
        )}
        {Array.isArray(record.explanation) && <Steps steps={record.explanation as Step[]} grounds={record} />}
        <TechnicalFacts record={record} />
      </Stack>
    </Panel>
  );
}
