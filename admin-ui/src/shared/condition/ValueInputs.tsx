import { MultiSelect, NativeSelect, TagsInput, TextInput, type TagsInputProps } from "@mantine/core";
import type { ReactNode } from "react";
import { incompleteTime, TimeInput } from "../TimeInput";
import { dayTitle, subjects, takesName, weekdays, type Attribute, type Sort } from "./attributes";
import classes from "./Condition.module.css";
import type { Test } from "./tree";

const subjectChoices = [...Map.groupBy(subjects, ({ group }) => group)].map(([group, members]) => ({
  group,
  items: members.map((subject) => ({ value: subject.root, label: subject.title })),
}));

interface AttributeInputProps {
  label: string;
  value: Attribute | undefined;
  onChange: (value: Attribute) => void;
}

export function AttributeInput({ label, value, onChange }: AttributeInputProps): ReactNode {
  return (
    <>
      <NativeSelect
        size="xs"
        className={classes.choice}
        aria-label={label}
        data={[...(value ? [] : [{ value: "", label: "Choose…" }]), ...subjectChoices]}
        value={value?.subject.root ?? ""}
        onChange={({ currentTarget }) => {
          const subject = subjects.find(({ root }) => root === currentTarget.value);
          if (subject) onChange({ subject, name: "" });
        }}
      />
      {value && takesName(value.subject) && (
        <TextInput
          size="xs"
          className={classes.name}
          aria-label={`${label}: name`}
          placeholder="name"
          value={value.name}
          onChange={({ currentTarget }) => onChange({ ...value, name: currentTarget.value })}
        />
      )}
    </>
  );
}

/** A list of texts, each kept as typed: a comma does not split one, and letter case tells two apart. */
export function TextsInput(props: TagsInputProps): ReactNode {
  return <TagsInput splitChars={[]} isDuplicate={(text, texts) => texts.includes(text)} {...props} />;
}

/** The days of the week, and any other spelling that is already chosen. */
export function dayChoices(chosen: string[]): { value: string; label: string }[] {
  return [...new Set([...weekdays, ...chosen])].map((value) => ({ value, label: dayTitle(value) }));
}

/** Whether a calendar can show it. A time without an offset is in the policy's zone, not the browser's. */
export function fitsCalendar(time: string | undefined): boolean {
  return time === undefined || time === incompleteTime || /^\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-]\d\d:\d\d)$/.test(time);
}

const examples: Partial<Record<Sort, string>> = { clock: "09:00", address: "198.51.100.0/24", list: "group’s name" };

export function ValueInput({ test, onChange }: { test: Test; onChange: (fields: Partial<Test>) => void }): ReactNode {
  const { attribute, comparison, valueType, values, other } = test;
  if (!attribute || !comparison || comparison.takes === "nothing") return null;
  const { sort } = attribute.subject;
  const [first, second] = values;
  const field = { size: "xs", className: classes.value, "aria-label": "Value" } as const;
  const setValues = (changed: string[]): void => onChange({ values: changed });

  if (comparison.takes === "window") {
    const end = { size: "xs", w: 68, placeholder: "hh:mm" } as const;
    return (
      <span className={classes.window}>
        <TextInput
          {...end}
          aria-label="From"
          value={first ?? ""}
          onChange={(e) => setValues([e.target.value, second ?? ""])}
        />
        {comparison.operators[1] === "lt" ? "until" : "through"}
        <TextInput
          {...end}
          aria-label="Until"
          value={second ?? ""}
          onChange={(e) => setValues([first ?? "", e.target.value])}
        />
      </span>
    );
  }
  if (valueType === "attribute") {
    return <AttributeInput label="Compared with" value={other} onChange={(chosen) => onChange({ other: chosen })} />;
  }
  if (comparison.takes === "list") {
    if (sort === "day") return <MultiSelect {...field} data={dayChoices(values)} value={values} onChange={setValues} />;
    const placeholder = values.length > 0 ? undefined : `${examples[sort] ?? "value"}, then Enter`;
    return <TextsInput {...field} placeholder={placeholder} value={values} onChange={setValues} />;
  }
  if (sort === "day") {
    const data = [...(first ? [] : [{ value: "", label: "Choose…" }]), ...dayChoices(values)];
    return <NativeSelect {...field} data={data} value={first ?? ""} onChange={(e) => setValues([e.target.value])} />;
  }
  if (sort === "instant" && fitsCalendar(first)) {
    const classNames = { root: classes.instant };
    return (
      <TimeInput
        size="xs"
        classNames={classNames}
        label="Time"
        value={first}
        onChange={(time) => setValues(time ? [time] : [])}
      />
    );
  }
  return (
    <TextInput
      {...field}
      className={classes.single}
      placeholder={valueType === "number" ? "number" : (examples[sort] ?? "text")}
      value={first ?? ""}
      onChange={({ currentTarget: { value } }) => setValues(value === "" ? [] : [value])}
    />
  );
}
