import { ActionIcon, Button, Group, NativeSelect, SimpleGrid, Stack, Text, Textarea, TextInput } from "@mantine/core";
import { Plus, X } from "lucide-react";
import type { ReactNode } from "react";
import { TimeInput } from "../../shared/TimeInput";
import { detailKinds, detailProblem, type Detail, type Draft } from "./draft";

interface CircumstanceFieldsProps {
  draft: Draft;
  onChange: (changes: Partial<Draft>) => void;
  showsProblems: boolean;
}

const kinds = Object.entries(detailKinds).map(([value, label]) => ({ value, label }));

/** What conditions may read, beyond who asks for what. */
export function CircumstanceFields({ draft, onChange, showsProblems }: CircumstanceFieldsProps): ReactNode {
  const { details } = draft;
  const text = (field: "groups" | "address" | "host" | "body") => ({
    value: draft[field],
    spellCheck: false,
    onChange: ({ currentTarget }: { currentTarget: { value: string } }) => onChange({ [field]: currentTarget.value }),
  });
  return (
    <Stack gap="sm">
      <Textarea
        label="Groups"
        description="One a line. Portcullis learns them only from a sign-in."
        autosize
        maxRows={6}
        {...text("groups")}
      />
      <SimpleGrid cols={2} spacing="xs">
        <TextInput label="Network address" placeholder="203.0.113.7" {...text("address")} />
        <TextInput label="Site" placeholder="app.example.com" {...text("host")} />
      </SimpleGrid>
      <TimeInput
        label="Time"
        description="If empty, the present moment."
        value={draft.time || undefined}
        onChange={(time = "") => onChange({ time })}
      />
      <Textarea
        label="Submitted content"
        description="The request's body, if a policy reads it."
        autosize
        maxRows={8}
        {...text("body")}
      />
      {details.map((detail, index) => {
        const edit = (changes: Partial<Detail>): void =>
          onChange({ details: details.with(index, { ...detail, ...changes }) });
        return (
          <Group key={index} role="group" aria-label={`Value ${index + 1}`} gap={6} wrap="nowrap" align="flex-start">
            <NativeSelect
              aria-label="Kind"
              flex={1.3}
              data={kinds}
              value={detail.kind}
              onChange={({ currentTarget }) => edit({ kind: currentTarget.value as Detail["kind"] })}
            />
            <TextInput
              aria-label="Name"
              placeholder="Name"
              flex={1}
              value={detail.name}
              onChange={({ currentTarget }) => edit({ name: currentTarget.value })}
              error={showsProblems && detailProblem(draft, detail)}
            />
            <TextInput
              aria-label="Value"
              placeholder="Value"
              flex={1}
              value={detail.value}
              onChange={({ currentTarget }) => edit({ value: currentTarget.value })}
            />
            <ActionIcon
              aria-label="Remove"
              variant="subtle"
              color="gray"
              size="input-sm"
              onClick={() => onChange({ details: details.toSpliced(index, 1) })}
            >
              <X size={16} />
            </ActionIcon>
          </Group>
        );
      })}
      {details.length > 0 && (
        <Text size="xs" c="dimmed">
          Headers and query parameters are text. Elsewhere 3 is a number, true is a yes, ["a", "b"] is a list and "3" is
          text.
        </Text>
      )}
      <Button
        variant="subtle"
        size="compact-sm"
        w="fit-content"
        leftSection={<Plus size={14} />}
        onClick={() => onChange({ details: [...details, { kind: "token", name: "", value: "" }] })}
      >
        Add a claim, header or other value
      </Button>
    </Stack>
  );
}
