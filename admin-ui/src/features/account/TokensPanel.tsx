import { Badge, Button, Text } from "@mantine/core";
import { KeyRound } from "lucide-react";
import { useState, type ReactNode } from "react";
import { call } from "../../api/client";
import { usePaged } from "../../api/listings";
import type { Schemas } from "../../api/types";
import { useWrite } from "../../api/writes";
import { useCan } from "../../app/session";
import { confirm } from "../../shared/confirm";
import { PagedTable, type Column } from "../../shared/DataTable";
import { Empty } from "../../shared/Empty";
import { EntryLink } from "../../shared/EntryLink";
import { Panel } from "../../shared/Panel";
import { Recorded } from "../../shared/Recorded";
import { Time } from "../../shared/Time";
import { TokenDialog } from "./TokenDialog";

type Token = Schemas["Token"];

interface TokensPanelProps {
  title: string;
  description: string;
  kind: Token["kind"];
  /** Left out for everyone's. */
  owner?: string;
}

const consequences = {
  api: "Whatever uses it is refused at once, and so are the API tokens that were made with it.",
  sidecar: "Sidecars that use it are cut off within seconds, and learn of no further change until they get another.",
};

function Expiry({ token: { expiresAt } }: { token: Token }): ReactNode {
  if (!expiresAt) return "Never";
  return Date.parse(expiresAt) <= Date.now() ? <Badge color="gray">Expired</Badge> : <Time value={expiresAt} />;
}

function RevokeButton({ token }: { token: Token }): ReactNode {
  const revoke = useWrite(() => call("revokeToken", { path: { tokenId: token.id } }), { success: "Token revoked" });
  async function ask(): Promise<void> {
    const body = `${consequences[token.kind]} This cannot be undone.`;
    const title = `Revoke "${token.name}"${token.owner ? ` of ${token.owner}` : ""}?`;
    if (await confirm({ title, body, action: "Revoke token" })) revoke.mutate();
  }
  return (
    <Button
      variant="subtle"
      color="red"
      size="compact-sm"
      aria-label={`Revoke ${token.name}`}
      loading={revoke.isPending}
      onClick={() => void ask()}
    >
      Revoke
    </Button>
  );
}

export function TokensPanel({ title, description, kind, owner }: TokensPanelProps): ReactNode {
  const can = useCan();
  const [creating, setCreating] = useState(false);
  const paged = usePaged("listTokens", { query: { kind, owner } });
  const everyones = kind === "api" && owner === undefined;
  const columns: (Column<Token> | false)[] = [
    { title: "Name", cell: ({ name }) => <Recorded text={name} most={80} /> },
    everyones && { title: "Owner", cell: (token) => <EntryLink kind="user" name={token.owner ?? ""} /> },
    {
      title: "Created",
      wideOnly: true,
      width: 220,
      cell: ({ createdAt, createdBy }) => (
        <>
          <Time value={createdAt} />
          <Text size="xs" c="dimmed">
            by <Recorded text={createdBy} most={60} />
          </Text>
        </>
      ),
    },
    { title: "Last used", width: 200, cell: ({ lastUsedAt }) => (lastUsedAt ? <Time value={lastUsedAt} /> : "Never") },
    { title: "Expires", width: 200, cell: (token) => <Expiry token={token} /> },
    can("revokeToken") && {
      title: "Actions",
      untitled: true,
      align: "right",
      width: 110,
      cell: (token) => <RevokeButton token={token} />,
    },
  ];
  const create = (
    <Button variant="default" onClick={() => setCreating(true)}>
      {everyones ? "New token for a user" : kind === "sidecar" ? "New sidecar token" : "New token"}
    </Button>
  );
  return (
    <Panel flush title={title} description={description} actions={can("createToken") && create}>
      <PagedTable
        label={title}
        paged={paged}
        columns={columns.filter((column) => column !== false)}
        rowKey={({ id }) => id}
        empty={<Empty icon={KeyRound} title="No tokens" />}
      />
      {creating && <TokenDialog kind={kind} owner={owner} onClose={() => setCreating(false)} />}
    </Panel>
  );
}
