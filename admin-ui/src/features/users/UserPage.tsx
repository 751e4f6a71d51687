import { Alert, Badge, Button, Grid, Stack, Tabs } from "@mantine/core";
import { UserX } from "lucide-react";
import { useState, type ReactNode } from "react";
import { Navigate } from "react-router";
import { hasStatus } from "../../api/error";
import { useEntry } from "../../api/queries";
import type { Tagged } from "../../api/types";
import { useCan, useSession } from "../../app/session";
import { Empty } from "../../shared/Empty";
import { Loaded } from "../../shared/Loaded";
import { Page } from "../../shared/Page";
import { Panel } from "../../shared/Panel";
import { spellUnseen } from "../../shared/Recorded";
import { useFilters } from "../../shared/useFilters";
import { UserCredentials } from "../account/UserCredentials";
import { UserReport } from "../least-privilege/Reports";
import { Activity } from "./Activity";
import { AssignmentsPanel } from "./AssignmentsPanel";
import { EffectiveAccess } from "./EffectiveAccess";
import { ProfilePanel } from "./ProfilePanel";
import { RelationshipsPanel } from "./RelationshipsPanel";
import { StatusBadge } from "./StatusBadge";
import { userKey, type User } from "./user";
import { UserActions } from "./UserActions";
import { UserDialog } from "./UserDialog";

function Overview({ stored }: { stored: Tagged<User> }): ReactNode {
  const can = useCan();
  return (
    <Grid>
      <Grid.Col span={{ base: 12, lg: 8 }}>
        <Stack gap="md">
          {can("listAssignments") && <AssignmentsPanel user={stored.data} />}
          <RelationshipsPanel stored={stored} />
        </Stack>
      </Grid.Col>
      <Grid.Col span={{ base: 12, lg: 4 }}>
        <ProfilePanel user={stored.data} />
      </Grid.Col>
    </Grid>
  );
}

/** Requests can come from names that the directory lacks, so such a name still has activity and access. */
function Stranger({ name }: { name: string }): ReactNode {
  const can = useCan();
  const inTenant = useSession().tenant !== undefined;
  const [creating, setCreating] = useState(false);
  const add = can("createUser") && (
    <Button variant="default" size="xs" onClick={() => setCreating(true)}>
      Add this user
    </Button>
  );
  return (
    <Panel>
      <Empty
        icon={UserX}
        title={inTenant ? "No member of this tenant has this name" : "Nobody in the directory has this name"}
        action={add}
      >
        They may have been deleted, or be known only to your identity provider, whose groups can still give them roles.
      </Empty>
      {creating && <UserDialog suggestedName={name} onClose={() => setCreating(false)} />}
    </Panel>
  );
}

function UserView({ name }: { name: string }): ReactNode {
  const can = useCan();
  const { rights } = useSession();
  const [{ tab }, setFilters] = useFilters("tab");
  const query = useEntry("getUser", { path: { name } });
  const missing = hasStatus(query.error, 404);
  const stored = missing ? undefined : query.data;
  const username = stored?.data.username ?? name;
  const overview = missing ? (
    <Stranger name={name} />
  ) : (
    <Loaded query={query}>{(entry) => <Overview stored={entry} />}</Loaded>
  );
  const tabs = [
    { value: "overview", label: "Overview", offered: true, content: overview },
    {
      value: "access",
      label: "Effective permissions",
      offered: can("whatCan"),
      content: <EffectiveAccess userId={name} />,
    },
    {
      value: "activity",
      label: "Activity",
      offered: can("listDecisions") || can("listChanges"),
      content: <Activity username={username} />,
    },
    {
      value: "usage",
      label: "Least privilege",
      offered: can("getUserPrivileges"),
      content: <UserReport userId={name} />,
    },
    {
      value: "credentials",
      label: "Sign-in and tokens",
      offered: rights.administrator && stored !== undefined,
      content: stored && <UserCredentials username={username} userKey={userKey(stored.data)} />,
    },
  ].filter(({ offered }) => offered);
  const current = tabs.find(({ value }) => value === tab)?.value ?? "overview";

  return (
    <Page
      title={spellUnseen(username)}
      back={can("listUsers") ? { to: "/users", label: "Users" } : undefined}
      badges={stored ? <StatusBadge user={stored.data} /> : missing && <Badge color="gray">Not in the directory</Badge>}
      actions={stored && <UserActions stored={stored} />}
    >
      {stored?.data.active === false && (
        <Alert color="red" role="note">
          Every request by this user is refused. Their roles are kept, and count again if they are reactivated.
        </Alert>
      )}
      <Tabs value={current} onChange={(next) => setFilters({ tab: next === "overview" ? "" : (next ?? "") })}>
        <Tabs.List>
          {tabs.map(({ value, label }) => (
            <Tabs.Tab key={value} value={value}>
              {label}
            </Tabs.Tab>
          ))}
        </Tabs.List>
        {tabs.map(({ value, content }) => (
          <Tabs.Panel key={value} value={value} pt="md">
            {value === current && content}
          </Tabs.Panel>
        ))}
      </Tabs>
    </Page>
  );
}

export function UserPage(): ReactNode {
  const [{ name }] = useFilters("name");
  return name ? <UserView key={name} name={name} /> : <Navigate to="/users" replace />;
}
