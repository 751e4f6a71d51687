import { Autocomplete, Group, Input, SegmentedControl, Stack, TextInput } from "@mantine/core";
import type { ReactNode } from "react";
import { Panel } from "../../shared/Panel";
import { Field } from "./Field";
import { defaultPriority, statusOf, useTemplate, withStatus, type PartProps, type Status } from "./policy";
import { statuses } from "./StatusBadge";
import { textsOf } from "./Summary";

export const detailPaths = [".name", ".description", ".priority", ".timezone"];

const zones = [...new Set(["UTC", ...Intl.supportedValuesOf("timeZone")])];

/** Other text stays text, which the server refuses, so that a slip never becomes the default priority. */
function priorityOf(text: string): number | undefined {
  if (text === "") return undefined;
  return /^\d{1,9}$/.test(text) ? Number(text) : (text as unknown as number);
}

interface DetailsProps extends PartProps {
  isNew: boolean;
  /** The model's. */
  timezone: string | undefined;
}

export function Details({ policy, change, findings, isNew, timezone }: DetailsProps): ReactNode {
  const status = statusOf(policy);
  const outranksAll = useTemplate(policy.template)?.restricts && policy.priority === undefined;
  return (
    <Panel title="Details">
      <Stack gap="sm">
        <Field
          findings={findings}
          at=".name"
          display={isNew || findings.some(({ path }) => path === ".name") ? undefined : "none"}
        >
          <TextInput
            label="Name"
            description="It cannot be changed later."
            required
            value={policy.name}
            onChange={({ currentTarget }) => change({ name: currentTarget.value })}
          />
        </Field>
        <Field findings={findings} at=".description">
          <TextInput
            label="Description"
            placeholder="Why this policy exists"
            value={policy.description ?? ""}
            onChange={({ currentTarget }) => change({ description: currentTarget.value || undefined })}
          />
        </Field>
        <Group gap="sm" align="flex-start">
          <Input.Wrapper
            label="Status"
            labelElement="div"
            w={236}
            description={statuses[status].meaning}
            inputWrapperOrder={["label", "input", "description"]}
          >
            <SegmentedControl
              aria-label="Status"
              fullWidth
              mb={4}
              data={Object.entries(statuses).map(([value, { label }]) => ({ value, label }))}
              value={status}
              onChange={(chosen) => change(withStatus(chosen as Status))}
            />
          </Input.Wrapper>
          <Field findings={findings} at=".priority" flex="1 1 9rem">
            <TextInput
              label="Priority"
              inputMode="numeric"
              description={outranksAll ? "This template outranks all." : "0 to 1000. The higher wins."}
              inputWrapperOrder={["label", "input", "description"]}
              placeholder={outranksAll ? "Highest" : String(defaultPriority)}
              disabled={outranksAll}
              value={textsOf(policy.priority).join()}
              onChange={({ currentTarget }) => change({ priority: priorityOf(currentTarget.value) })}
            />
          </Field>
          <Field findings={findings} at=".timezone" flex="1 1 11rem">
            <Autocomplete
              label="Time zone"
              description="For hours and days."
              inputWrapperOrder={["label", "input", "description"]}
              placeholder={timezone ? `Default (${timezone})` : "Default"}
              data={zones}
              limit={30}
              value={policy.timezone ?? ""}
              onChange={(zone) => change({ timezone: zone || undefined })}
            />
          </Field>
        </Group>
      </Stack>
    </Panel>
  );
}
