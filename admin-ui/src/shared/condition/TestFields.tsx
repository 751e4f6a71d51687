import { NativeSelect } from "@mantine/core";
import type { ReactNode } from "react";
import type { Attribute } from "./attributes";
import { comparisons, comparisonsFor, orders, titleOf, type Comparison } from "./comparisons";
import classes from "./Condition.module.css";
import type { Test } from "./tree";
import { AttributeInput, ValueInput } from "./ValueInputs";

const valueTypes = [
  { value: "text", label: "as text" },
  { value: "number", label: "as a number" },
  { value: "attribute", label: "another attribute" },
];

/** A value stays through a change of comparison only if all of it still fits. */
function withComparison(test: Test, comparison: Comparison): Partial<Test> {
  const { attribute, values, valueType } = test;
  const before = test.comparison?.takes;
  const fits =
    before === comparison.takes || (before !== "window" && comparison.takes !== "window" && values.length < 2);
  // Texts are ordered by their letters, so "9" would be above "10".
  const numeric =
    attribute?.subject.sort === "any" &&
    valueType === "text" &&
    orders(comparison) &&
    !(test.comparison && orders(test.comparison));
  return { comparison, values: fits ? values : [], valueType: numeric ? "number" : valueType };
}

function withAttribute(test: Test, attribute: Attribute): Partial<Test> {
  const { sort } = attribute.subject;
  if (sort === test.attribute?.subject.sort) return { attribute };
  return {
    attribute,
    comparison: comparisonsFor(sort)[0],
    values: [],
    valueType: sort === "number" ? "number" : "text",
  };
}

export function TestFields({ test, onChange }: { test: Test; onChange: (fields: Partial<Test>) => void }): ReactNode {
  const { attribute, comparison, valueType } = test;
  const sort = attribute?.subject.sort ?? "any";
  const offered = comparisons.filter((candidate) => candidate === comparison || candidate.sorts.includes(sort));
  const hasValue = comparison?.takes === "one" || comparison?.takes === "list";
  const typeIsOpen = sort === "any" || sort === "text" || valueType !== (sort === "number" ? "number" : "text");
  return (
    <>
      <AttributeInput
        label="What to test"
        value={attribute}
        onChange={(chosen) => onChange(withAttribute(test, chosen))}
      />
      {comparison && (
        <NativeSelect
          size="xs"
          className={classes.choice}
          aria-label="Comparison"
          data={offered.map((candidate) => ({
            value: String(comparisons.indexOf(candidate)),
            label: titleOf(candidate, sort),
          }))}
          value={comparisons.indexOf(comparison)}
          onChange={({ currentTarget }) =>
            onChange(withComparison(test, comparisons[Number(currentTarget.value)] ?? comparison))
          }
        />
      )}
      <ValueInput test={test} onChange={onChange} />
      {hasValue && typeIsOpen && (
        <NativeSelect
          size="xs"
          variant="filled"
          className={classes.choice}
          aria-label="Kind of value"
          data={valueTypes}
          value={valueType}
          onChange={({ currentTarget }) => onChange({ valueType: currentTarget.value as Test["valueType"] })}
        />
      )}
    </>
  );
}
