import { Button, Group, Stack, Text, Textarea } from "@mantine/core";
import { ScanSearch } from "lucide-react";
import { useState, type ReactNode } from "react";
import { Empty } from "../../shared/Empty";
import { Panel } from "../../shared/Panel";
import { useFilters } from "../../shared/useFilters";
import { idsIn } from "../explanation/decisionId";
import { RecordedDecision } from "../explanation/RecordedDecision";

const offeredIds = 10;

function onlyIdIn(text: string): string | undefined {
  const ids = idsIn(text);
  return ids.length === 1 ? ids[0] : undefined;
}

/** What is explained is always the id in the field. */
export function LookUp(): ReactNode {
  const [{ decision }, change] = useFilters("decision", "tab");
  const [text, setText] = useState(decision ?? "");
  const [seen, setSeen] = useState(decision);
  if (decision !== seen) {
    setSeen(decision);
    if (decision !== onlyIdIn(text)) setText(decision ?? "");
  }
  function enter(pasted: string): void {
    setText(pasted);
    change({ decision: onlyIdIn(pasted), tab: "decision" });
  }
  const ids = idsIn(text);
  const id = onlyIdIn(text);
  const lacksId = text.trim() !== "" && ids.length === 0;
  return (
    <Stack gap="md">
      <Panel>
        <Textarea
          label="Decision id"
          description="Paste the id, or the whole refusal message that the user was shown."
          placeholder="0199c82c-b3a1-7c55-8e1d-3f6a1b2c4d5e"
          autosize
          maxRows={5}
          spellCheck={false}
          value={text}
          onChange={({ currentTarget }) => enter(currentTarget.value)}
          error={lacksId && "There is no whole id here. One has 32 digits and letters from a to f, in five groups."}
        />
        {ids.length > 1 && (
          <Group gap="xs" mt="sm">
            <Text size="sm">There are {ids.length} ids here. Choose one:</Text>
            {ids.slice(0, offeredIds).map((one) => (
              <Button key={one} variant="default" size="xs" onClick={() => enter(one)}>
                {one}
              </Button>
            ))}
          </Group>
        )}
      </Panel>
      {id ? (
        <RecordedDecision id={id} />
      ) : (
        <Empty icon={ScanSearch} title="Every refusal carries an id">
          It follows the word decisionId in the message. Without one, find the request in the audit trail by its user
          and time.
        </Empty>
      )}
    </Stack>
  );
}
