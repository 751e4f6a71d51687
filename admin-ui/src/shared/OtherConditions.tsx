import { Input } from "@mantine/core";
import type { ReactNode } from "react";
import { isObject } from "../api/json";
import { ConditionEditor } from "./condition/ConditionEditor";
import { constraintKeys, splitConstraints, type Condition } from "./limits";

interface OtherConditionsProps {
  value: Condition | undefined;
  onChange: (value: Condition | undefined) => void;
  disabled?: boolean;
}

/** Such a condition is kept in a group of its own, where it cannot replace the test that a field shows. */
function sharesKeyWithField(condition: unknown): condition is Condition {
  return isObject(condition) && Object.values(constraintKeys).some((key) => key in condition);
}

function orNothing(condition: Condition): Condition | undefined {
  return Object.keys(condition).length > 0 ? condition : undefined;
}

/** The part of some constraints that the fields for addresses, days and hours do not show. */
export function OtherConditions({ value = {}, onChange, disabled }: OtherConditionsProps): ReactNode {
  const { rest } = splitConstraints(value);
  const inFields = Object.fromEntries(Object.entries(value).filter(([key]) => !(key in rest)));
  const group: unknown[] = Object.keys(rest).length === 1 && Array.isArray(rest.and) ? rest.and : [];
  const [first] = group;
  return (
    <div>
      <Input.Label labelElement="div">Other conditions</Input.Label>
      <ConditionEditor
        label="Other conditions"
        without="None."
        readOnly={disabled}
        value={group.length === 1 && sharesKeyWithField(first) ? first : orNothing(rest)}
        onChange={(other) =>
          onChange(orNothing({ ...inFields, ...(sharesKeyWithField(other) ? { and: [other] } : other) }))
        }
      />
    </div>
  );
}
