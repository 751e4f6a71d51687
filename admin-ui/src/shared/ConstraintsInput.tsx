import { SimpleGrid, Stack, TextInput } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { sameJson } from "../api/json";
import { addressesIn, constraintKeys, looksLikeRange, splitConstraints, withTest, type Limits } from "./limits";
import { OtherConditions } from "./OtherConditions";
import { DaysInput, HoursInput } from "./ScheduleInputs";
import { TimeInput } from "./TimeInput";
import { useProblem } from "./useProblem";

interface PartProps<T> {
  value: T;
  onChange: (value: T) => void;
  disabled?: boolean;
}

function AddressesInput({ value, onChange, disabled }: PartProps<string[] | undefined>): ReactNode {
  const [text, setText] = useState(value?.join(", ") ?? "");
  const [typing, setTyping] = useState(false);
  const [edited, setEdited] = useState(false);
  if (!sameJson(addressesIn(text), value && addressesIn(value.join(", ")))) setText(value?.join(", ") ?? "");
  const wrong = edited ? value?.find((range) => !looksLikeRange(range)) : undefined;
  const problem = wrong && `"${wrong}" is not an address or a range.`;
  return (
    <TextInput
      ref={useProblem(problem)}
      label="Allowed addresses"
      description="Addresses or ranges between commas, such as 10.20.0.0/16, 192.0.2.7"
      placeholder="Any address"
      disabled={disabled}
      error={!typing && problem}
      value={text}
      onFocus={() => setTyping(!problem)}
      onBlur={() => setTyping(false)}
      onChange={({ currentTarget }) => {
        setText(currentTarget.value);
        setEdited(true);
        onChange(addressesIn(currentTarget.value));
      }}
    />
  );
}

/** When something starts and ends. onChange gets only the field that changed. */
export function PeriodInput({ value, onChange, disabled, starts }: ConstraintsInputProps): ReactNode {
  const backwards = Date.parse(value.expiresAt ?? "") <= Date.parse(value.startsAt ?? "");
  const past = Date.parse(value.expiresAt ?? "") <= Date.now();
  return (
    <SimpleGrid cols={{ base: 1, xs: 2 }} spacing="sm">
      {starts && (
        <TimeInput
          label="Starts"
          description="Leave empty to start at once"
          disabled={disabled}
          value={value.startsAt}
          onChange={(startsAt) => onChange({ startsAt })}
        />
      )}
      <TimeInput
        label="Ends"
        description={past ? "This time has already passed" : "Leave empty for no end"}
        error={backwards && "The end must come after the start."}
        disabled={disabled}
        value={value.expiresAt}
        onChange={(expiresAt) => onChange({ expiresAt })}
      />
    </SimpleGrid>
  );
}

interface ConstraintsInputProps extends PartProps<Limits> {
  /** Offers a start, which an assignment has and a role has not. */
  starts?: boolean;
}

/**
 * The limits of a role or an assignment. onChange gets only the field that changed, as an editor's `change` takes it.
 * A half-filled limit becomes a value that the server refuses, and a condition that has no form here is kept.
 */
export function ConstraintsInput(props: ConstraintsInputProps): ReactNode {
  const { value, onChange, disabled } = props;
  const { addresses, days, hours, rest } = splitConstraints(value.constraints);
  const set = (key: string, test: unknown): void => onChange({ constraints: withTest(value.constraints, key, test) });
  // A field would overwrite a test of the same attribute that it cannot show.
  const hasForm = (key: string): boolean => !(key in rest);
  return (
    <Stack gap="sm">
      <PeriodInput {...props} />
      {hasForm(constraintKeys.addresses) && (
        <AddressesInput
          disabled={disabled}
          value={addresses}
          onChange={(inCidr) => set(constraintKeys.addresses, inCidr && { inCidr })}
        />
      )}
      {hasForm(constraintKeys.days) && (
        <DaysInput
          disabled={disabled}
          value={days}
          onChange={(chosen) => set(constraintKeys.days, chosen && { in: chosen })}
        />
      )}
      {hasForm(constraintKeys.hours) && (
        <HoursInput disabled={disabled} value={hours} onChange={(chosen) => set(constraintKeys.hours, chosen)} />
      )}
      <OtherConditions
        disabled={disabled}
        value={value.constraints}
        onChange={(constraints) => onChange({ constraints })}
      />
    </Stack>
  );
}
