import { Autocomplete, Button, Stack, Text } from "@mantine/core";
import { useDebouncedValue } from "@mantine/hooks";
import { useQuery } from "@tanstack/react-query";
import { FlaskConical, Plus } from "lucide-react";
import { useState, type ReactNode } from "react";
import { actingTenant, call } from "../../api/client";
import { useRead } from "../../api/queries";
import { useCan } from "../../app/session";
import { DecisionBadge } from "../../shared/DecisionBadge";
import { Empty } from "../../shared/Empty";
import { Loaded } from "../../shared/Loaded";
import { Panel } from "../../shared/Panel";
import { useStore } from "../../shared/store";
import { formatTime } from "../../shared/Time";
import { Steps } from "../explanation/Steps";
import { Verdict } from "../explanation/Verdict";
import { CircumstanceFields } from "./CircumstanceFields";
import { requestOf, type Draft } from "./draft";
import { QuestionLayout } from "./QuestionLayout";
import { TargetFields } from "./TargetFields";
import { useQuestion } from "./useQuestion";

function UserField({ value, onChange }: { value: string; onChange: (user: string) => void }): ReactNode {
  const can = useCan();
  const [search] = useDebouncedValue(value.trim(), 200);
  const users = useRead(
    "listUsers",
    { query: { search, limit: 10 } },
    { enabled: can("listUsers"), keepPrevious: true },
  );
  return (
    <Autocomplete
      label="User"
      placeholder="Empty for someone who is not signed in"
      spellCheck={false}
      data={users.data?.items.map(({ username }) => username)}
      value={value}
      onChange={onChange}
    />
  );
}

function Answer({ draft, askedAt }: { draft: Draft; askedAt: number }): ReactNode {
  const tenant = useStore(actingTenant);
  const body = requestOf(draft);
  const query = useQuery({
    queryKey: ["evaluate", JSON.stringify(body), tenant, askedAt],
    // The server gives a tenant's administrator no steps.
    queryFn: ({ signal }) => call("evaluate", { body, query: { explain: tenant === undefined }, signal }),
    // Each test is recorded in the audit trail, so none is made unasked.
    staleTime: Infinity,
    gcTime: 0,
  });
  return (
    <Panel
      title="Answer"
      description={query.data && `By the roles and policies of ${formatTime(new Date(query.dataUpdatedAt), "second")}.`}
      actions={query.data && <DecisionBadge decision={query.data.decision} />}
    >
      <Loaded query={query}>
        {(answer) => (
          <Stack gap="md">
            <div role="status">
              <Verdict grounds={answer} user={body.userId} tense="present" />
            </div>
            {answer.explanation && <Steps steps={answer.explanation} grounds={answer} />}
            <Text size="xs" c="dimmed">
              What the form leaves out counts as missing. A real request must also have a valid sign-in, site and
              tenant.
            </Text>
          </Stack>
        )}
      </Loaded>
    </Panel>
  );
}

export function TryRequest(): ReactNode {
  const { draft, edit, ask, askedAt, showsProblems } = useQuestion("request");
  const [opened, setOpened] = useState(false);
  const hasCircumstances = [draft.groups, draft.address, draft.time, draft.host, draft.body, draft.details.length].some(
    Boolean,
  );
  if (hasCircumstances && !opened) setOpened(true);
  const fields = (
    <>
      <UserField value={draft.user} onChange={(user) => edit({ user })} />
      <TargetFields value={draft} onChange={edit} showsProblems={showsProblems} />
      {opened ? (
        <CircumstanceFields draft={draft} onChange={edit} showsProblems={showsProblems} />
      ) : (
        <Button
          variant="subtle"
          size="compact-sm"
          w="fit-content"
          leftSection={<Plus size={14} />}
          onClick={() => setOpened(true)}
        >
          Add groups, an address, a time and more
        </Button>
      )}
    </>
  );
  return (
    <QuestionLayout fields={fields} action="Test" onAsk={ask}>
      {askedAt === undefined ? (
        <Panel title="Answer">
          <Empty icon={FlaskConical} title="This request has not been tested">
            Fill it in and press Test. Nothing is sent to the application, and the audit trail marks it as a test.
          </Empty>
        </Panel>
      ) : (
        <Answer draft={draft} askedAt={askedAt} />
      )}
    </QuestionLayout>
  );
}
