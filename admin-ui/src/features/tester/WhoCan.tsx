import { Anchor, Badge, Checkbox, Stack, Text } from "@mantine/core";
import { Users } from "lucide-react";
import { useState, type ReactNode } from "react";
import { Link } from "react-router";
import { usePaged } from "../../api/listings";
import type { Answer, Query, Schemas } from "../../api/types";
import { useCan } from "../../app/session";
import { DataTable, PagedTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { EntryLink } from "../../shared/EntryLink";
import { linkTo } from "../../shared/links";
import { Loading } from "../../shared/Loaded";
import { Panel } from "../../shared/Panel";
import { reasonLabel } from "../../shared/reasons";
import { Recorded } from "../../shared/Recorded";
import { attributeInWords } from "../explanation/words";
import { QuestionLayout } from "./QuestionLayout";
import { TargetFields } from "./TargetFields";
import { useQuestion } from "./useQuestion";

type Prospect = Schemas["Prospect"];

const answers = { yes: ["green", "Yes"], depends: ["yellow", "It depends"], no: ["red", "No"] } as const;

function Grounds({ prospect: { answer, code, dependsOn, role, policy } }: { prospect: Prospect }): ReactNode {
  const by = policy ? <EntryLink kind="policy" name={policy} /> : role && <EntryLink kind="role" name={role} />;
  if (answer === "no" && ["unknown_user", "unauthenticated"].includes(code)) return "Nothing opens it to them";
  if (answer !== "depends")
    return (
      <>
        {reasonLabel(code)}
        {by && ": "}
        {by}
      </>
    );
  const matters = dependsOn?.map((name) => (name === "secondApproval" ? "a second approval" : attributeInWords(name)));
  return <Recorded text={`On ${matters?.join(", ") ?? "the request"}`} />;
}

const answerColumns: Column<Prospect>[] = [
  {
    title: "Permitted",
    width: 120,
    cell: ({ answer }) => <Badge color={answers[answer][0]}>{answers[answer][1]}</Badge>,
  },
  { title: "Why", cell: (prospect) => <Grounds prospect={prospect} /> },
];

function Crowds({ answer: { anyone, identified, groups } }: { answer: Answer<"whoCan"> }): ReactNode {
  const rows = [
    { ...anyone, who: "Anyone, without signing in" },
    { ...identified, who: "Anyone who is signed in" },
    ...groups.map((group) => ({ ...group, who: `Members of ${group.group}` })),
  ];
  const who: Column<(typeof rows)[number]> = { title: "Who", width: "34%", cell: (row) => <Recorded text={row.who} /> };
  return (
    <Panel
      title="Everyone, and groups"
      description="A member of a group can still be kept out by another of their roles."
      flush
    >
      <DataTable
        label="Everyone, and groups"
        columns={[who, ...answerColumns]}
        rows={rows}
        rowKey={(row) => row.who}
        empty={null}
      />
    </Panel>
  );
}

function Prospects({ query }: { query: Query<"whoCan"> }): ReactNode {
  const can = useCan();
  const paged = usePaged("whoCan", { query }, { keepPrevious: false });
  // An answer kept from an earlier asking may predate a change to the rules.
  if (paged.query.data && !paged.query.isFetchedAfterMount) return <Loading />;
  const { resource, action, service, tenant } = query;
  const columns: Column<Schemas["UserProspect"]>[] = [
    {
      title: "User",
      width: "34%",
      cell: ({ user, inDirectory }) => (inDirectory ? <EntryLink kind="user" name={user} /> : <Recorded text={user} />),
    },
    ...answerColumns,
    {
      title: "Test",
      untitled: true,
      align: "right",
      cell: ({ user, groups }) =>
        can("evaluate") && (
          <Anchor
            component={Link}
            to={linkTo.tester({ user, groups: groups?.join("\n"), resource, action, service, tenant })}
            inherit
            fw={500}
            textWrap="nowrap"
          >
            Test
          </Anchor>
        ),
    },
  ];
  const empty = paged.next ? (
    <Empty title="Nobody among these users">There are more to look through, on the next page.</Empty>
  ) : (
    <Empty icon={Users} title={paged.previous ? "No further users" : "No known user can do this"}>
      Others may still be let in as everyone or by a group, as shown above.
    </Empty>
  );
  return (
    <Stack gap="md">
      {paged.query.data && <Crowds answer={paged.query.data as Answer<"whoCan">} />}
      <Panel title="Users" description="Each is taken to be in the groups that came with their latest requests." flush>
        <PagedTable label="Users" paged={paged} columns={columns} rowKey={({ user }) => user} empty={empty} />
      </Panel>
    </Stack>
  );
}

export function WhoCan(): ReactNode {
  const { draft, edit, ask, askedAt, showsProblems } = useQuestion("who");
  const [refused, setRefused] = useState(false);
  const [resource, action, service, tenant] = [
    draft.resource.trim(),
    draft.action.trim(),
    draft.service.trim(),
    draft.tenant.trim(),
  ];
  const fields = (
    <>
      <TargetFields value={draft} onChange={edit} showsProblems={showsProblems} />
      <Text size="xs" c="dimmed">
        Without a service or a tenant, what is granted only within one does not count.
      </Text>
      <Checkbox label="Also list users whom a deny keeps out" checked={refused} onChange={() => setRefused(!refused)} />
    </>
  );
  return (
    <QuestionLayout fields={fields} action="Find out" onAsk={ask}>
      {askedAt === undefined ? (
        <Panel title="Answer">
          <Empty icon={Users} title="Name a resource and an action">
            You will see the users and groups who are permitted, and what permits them.
          </Empty>
        </Panel>
      ) : (
        <Prospects key={askedAt} query={{ resource, action, service, tenant, refused }} />
      )}
    </QuestionLayout>
  );
}
