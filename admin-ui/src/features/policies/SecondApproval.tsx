import { Input, SimpleGrid, Stack, Switch, TextInput } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { ConditionEditor } from "../../shared/condition/ConditionEditor";
import { Findings } from "../../shared/Findings";
import { Panel } from "../../shared/Panel";
import { outside, within } from "../../shared/problemPaths";
import { Field } from "./Field";
import type { PartProps, Policy } from "./policy";

type Approval = NonNullable<Policy["secondApproval"]>;

export const firstApproval: Approval = { id: "request.body.id" };

export function SecondApproval({ policy: { secondApproval: approval }, change, findings }: PartProps): ReactNode {
  const [setAside, putAside] = useState(firstApproval);
  const found = within(findings, ".secondApproval");
  const set = (fields: Approval): void => change({ secondApproval: { ...approval, ...fields } });
  return (
    <Panel title="Second approval">
      <Stack gap="sm">
        <Switch
          label="Hold a permitted request until a second user sends the same one"
          checked={approval !== undefined}
          onChange={() => {
            if (approval) putAside(approval);
            change({ secondApproval: approval ? undefined : setAside });
          }}
        />
        {approval && (
          <>
            <Input.Wrapper label="Needed when" labelElement="div">
              <ConditionEditor
                label="When a second approval is needed"
                without="Always, with no condition."
                value={approval.when}
                findings={within(found, ".when")}
                onChange={(when) => set({ when })}
              />
            </Input.Wrapper>
            <SimpleGrid cols={{ base: 1, xs: 2 }} spacing="sm">
              <Field findings={found} at=".id">
                <TextInput
                  label="Where the transaction’s number is"
                  description="request.body.id is the field “id” of the body."
                  withAsterisk
                  value={approval.id ?? ""}
                  onChange={({ currentTarget }) => set({ id: currentTarget.value || undefined })}
                />
              </Field>
              <Field findings={found} at=".expiresAfter">
                <TextInput
                  label="How long the first request waits"
                  description="Such as 30m or 24h, up to 168h."
                  placeholder="15m"
                  value={approval.expiresAfter ?? ""}
                  onChange={({ currentTarget }) => set({ expiresAfter: currentTarget.value || undefined })}
                />
              </Field>
            </SimpleGrid>
          </>
        )}
      </Stack>
      <Findings findings={outside(found, ".when", ".id", ".expiresAfter")} />
    </Panel>
  );
}
