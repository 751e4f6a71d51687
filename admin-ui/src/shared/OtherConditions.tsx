import { Input, Text } from "@mantine/core";
import type { ReactNode } from "react";
import { describeCondition } from "./describeCondition";
import { splitConstraints, type Condition } from "./limits";

interface OtherConditionsProps {
  value: Condition | undefined;
  onChange: (value: Condition | undefined) => void;
  disabled?: boolean;
}

/** The part of some constraints that is not an address, a day or an hour. */
export function OtherConditions({ value }: OtherConditionsProps): ReactNode {
  const { rest } = splitConstraints(value);
  if (Object.keys(rest).length === 0) return null;
  return (
    <div>
      <Input.Label labelElement="div">Other conditions</Input.Label>
      <Text size="sm">Only if {describeCondition(rest)}</Text>
    </div>
  );
}
