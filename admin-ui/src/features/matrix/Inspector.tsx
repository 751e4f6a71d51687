import { Box, Group, SegmentedControl, Text } from "@mantine/core";
import type { ReactNode } from "react";
import { EntryLink } from "../../shared/EntryLink";
import type { Role } from "../roles/role";
import type { Access } from "../roles/verdicts/access";
import type { Permission } from "../roles/verdicts/catalog";
import { explainVerdict, nameVerdict } from "../roles/verdicts/describe";
import { choiceOf, type Choice } from "./edits";

const labels: Record<Choice, string> = { grant: "Grant", deny: "Deny", none: "Not listed" };

interface InspectorProps {
  access: Access;
  role: Role;
  permission: Permission;
  /** What the user may set this cell to. */
  choices: Choice[];
  /** Why there are no choices. */
  locked: string | undefined;
  onChoose: (choice: Choice) => void;
}

/** Explains the selected cell, and sets it. */
export function Inspector({ access, role, permission, choices, locked, onChoose }: InspectorProps): ReactNode {
  const verdict = access.verdict(role, permission);
  const [part] = verdict.standing === "none" ? access.partialGrants(role, permission) : [];
  return (
    <Group
      component="section"
      aria-label="Selected cell"
      px="md"
      py="sm"
      mih={78}
      justify="space-between"
      wrap="nowrap"
    >
      <Box miw={0}>
        <Text size="sm">
          <EntryLink kind="role" name={role.name} /> and <EntryLink kind="permission" name={permission.name} />:{" "}
          <b>{nameVerdict(verdict)}</b>
        </Text>
        <Text size="sm" c="dimmed" aria-live="polite">
          {explainVerdict(verdict, role, permission)}
          {part && ` Some of its requests may be granted by ${part.permission.name}.`}
          {locked && ` ${locked}`}
        </Text>
      </Box>
      {choices.length > 0 && (
        <SegmentedControl
          flex="none"
          aria-label="What the role itself lists"
          value={choiceOf(role, permission.name)}
          onChange={onChoose}
          data={choices.map((value) => ({ value, label: labels[value] }))}
        />
      )}
    </Group>
  );
}
