import { NativeSelect } from "@mantine/core";
import type { ReactNode } from "react";
import { useRead } from "../../api/queries";
import { useSession } from "../../app/session";
import { confirm } from "../../shared/confirm";
import { Findings } from "../../shared/Findings";
import { asSentence } from "../../shared/format";
import { Loaded } from "../../shared/Loaded";
import { Panel } from "../../shared/Panel";
import { Parameters } from "./Parameters";
import type { PartProps } from "./policy";
import { Rules } from "./Rules";

/** How the policy decides: by its own rules, or by a template. */
export function Decision({ readOnly, ...props }: PartProps & { readOnly: boolean }): ReactNode {
  const { policy, change, findings } = props;
  const inTenant = useSession().tenant !== undefined;
  const templates = useRead("listPolicyTemplates", {});
  const known = templates.data?.items ?? [];
  const template = known.find(({ name }) => name === policy.template);
  const choices = [
    { value: "", label: "Rules of my own" },
    ...known
      .filter((each) => each.restricts || !inTenant || each === template)
      .map(({ name, title }) => ({ value: name, label: title })),
    ...(policy.template && !template ? [{ value: policy.template, label: policy.template }] : []),
  ];

  async function choose(name: string): Promise<void> {
    const filled = policy.rules?.some(({ condition }) => condition) || Object.keys(policy.parameters ?? {}).length > 0;
    const body = `The ${policy.template ? "values given for this template" : "rules"} are removed from the draft.`;
    if (filled && !(await confirm({ title: "Decide in another way?", body, action: "Replace them" }))) return;
    const restricts = known.find((each) => each.name === name)?.restricts;
    change({
      template: name || undefined,
      parameters: undefined,
      rules: undefined,
      priority: restricts ? undefined : policy.priority,
    });
  }

  const hasRules = policy.template === undefined || policy.rules !== undefined;
  return (
    <Panel
      title={template?.title ?? "Rules"}
      description={
        template
          ? asSentence(template.description)
          : `The first that holds decides.${readOnly ? "" : " Drag a handle, or press Space on it."}`
      }
      actions={
        !readOnly && (
          <NativeSelect
            size="xs"
            aria-label="Decide by"
            data={choices}
            value={policy.template ?? ""}
            onChange={({ currentTarget }) => void choose(currentTarget.value)}
          />
        )
      }
    >
      {policy.template !== undefined && (
        <Loaded query={templates}>{() => template && <Parameters {...props} template={template} />}</Loaded>
      )}
      {hasRules && <Rules {...props} />}
      <Findings findings={findings.filter(({ path }) => path === ".rules" || path === ".template")} />
    </Panel>
  );
}
