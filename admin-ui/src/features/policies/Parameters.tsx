import { MultiSelect, SimpleGrid, TextInput } from "@mantine/core";
import { useDebouncedValue } from "@mantine/hooks";
import { useState, type ReactNode } from "react";
import { useRead } from "../../api/queries";
import type { Schemas } from "../../api/types";
import { useCan } from "../../app/session";
import { fitsField } from "../../shared/condition/read";
import { dayChoices, fitsCalendar, TextsInput } from "../../shared/condition/ValueInputs";
import { Findings } from "../../shared/Findings";
import { asSentence } from "../../shared/format";
import { findingOf, outside, pathKey, within } from "../../shared/problemPaths";
import { TimeInput } from "../../shared/TimeInput";
import { Field } from "./Field";
import type { PartProps, Template } from "./policy";

interface ParameterProps {
  parameter: Schemas["TemplateParameter"];
  value: unknown;
  onChange: (value: string | string[] | undefined) => void;
}

function ParameterInput({ parameter, value, onChange }: ParameterProps): ReactNode {
  const { title, description, type, list, required, example } = parameter;
  const [typed, setTyped] = useState("");
  const [search] = useDebouncedValue(typed.trim(), 200);
  const suggests = useCan()("listUsers") && type === "username" && search !== "";
  const users = useRead("listUsers", { query: { search, limit: 20 } }, { enabled: suggests, keepPrevious: true });
  const field = {
    label: title,
    description: asSentence(description),
    withAsterisk: required,
    inputWrapperOrder: ["label", "input", "description", "error"] as ("label" | "input" | "description" | "error")[],
  };

  if (list && (value === undefined || (Array.isArray(value) && value.every(fitsField)))) {
    const chosen = value ?? [];
    const set = (texts: string[]): void => onChange(texts.length > 0 ? texts : undefined);
    if (type === "day") {
      return (
        <MultiSelect
          {...field}
          placeholder={value ? undefined : "Every day"}
          data={dayChoices(chosen)}
          value={chosen}
          onChange={set}
        />
      );
    }
    return (
      <TextsInput
        {...field}
        placeholder={value ? undefined : `Such as ${example}, then Enter`}
        data={users.data?.items.map(({ username }) => username)}
        value={chosen}
        onSearchChange={setTyped}
        onChange={set}
      />
    );
  }
  if (list || (value !== undefined && !fitsField(value))) {
    return (
      <TextInput
        {...field}
        readOnly
        description="Kept exactly as written. It can be edited only as JSON."
        value={JSON.stringify(value)}
      />
    );
  }
  if (type === "time" && fitsCalendar(value)) return <TimeInput {...field} value={value} onChange={onChange} />;
  return (
    <TextInput
      {...field}
      placeholder={parameter.default ?? `Such as ${example}`}
      value={value ?? ""}
      onChange={({ currentTarget }) => onChange(currentTarget.value || undefined)}
    />
  );
}

export function Parameters({
  policy: { parameters = {} },
  change,
  findings,
  template,
}: PartProps & { template: Template }): ReactNode {
  const answered = within(findings, ".parameters");
  // The server reports a missing value about the parameters as a whole, in a file's words.
  const blank = template.parameters.filter(({ name, required }) => required && !(name in parameters));
  const found =
    blank.length > 0 && answered.some(({ path }) => path === "")
      ? [
          ...answered.filter(({ path }) => path !== ""),
          ...blank.map(({ name }) => findingOf({ path: name, message: "Fill this in." }, "error")),
        ]
      : answered;
  function set(name: string, value: unknown): void {
    const entries = Object.entries({ ...parameters, [name]: value });
    change({ parameters: Object.fromEntries(entries.filter(([, given]) => given !== undefined)) });
  }
  return (
    <>
      <SimpleGrid cols={{ base: 1, xs: 2 }} spacing="sm">
        {template.parameters.map((parameter) => (
          <Field
            key={parameter.name}
            findings={found}
            at={pathKey(parameter.name)}
            style={{ gridColumn: parameter.list ? "1 / -1" : undefined }}
          >
            <ParameterInput
              parameter={parameter}
              value={parameters[parameter.name]}
              onChange={(value) => set(parameter.name, value)}
            />
          </Field>
        ))}
      </SimpleGrid>
      <Findings findings={outside(found, ...template.parameters.map(({ name }) => pathKey(name)))} />
    </>
  );
}
