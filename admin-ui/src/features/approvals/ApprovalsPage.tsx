import { Button, Tabs } from "@mantine/core";
import { Plus } from "lucide-react";
import type { ReactNode } from "react";
import { useCan } from "../../app/session";
import { Page } from "../../shared/Page";
import { useFilters } from "../../shared/useFilters";
import { AskDialog } from "./AskDialog";
import { RoleRequests } from "./RoleRequests";
import { Transactions } from "./Transactions";

export function ApprovalsPage(): ReactNode {
  const can = useCan();
  const [{ tab, ask, user, role, tenant }, change] = useFilters(
    "tab",
    "state",
    "who",
    "id",
    "ask",
    "user",
    "role",
    "tenant",
  );
  const transactions = can("listApprovals") && (tab === "transactions" || !can("listRoleRequests"));
  const actions = (
    <>
      <Button variant="default" onClick={() => change({ ask: "unmark" })}>
        Unmark a role
      </Button>
      <Button leftSection={<Plus size={16} />} onClick={() => change({ ask: "role" })}>
        Request a role
      </Button>
    </>
  );
  return (
    <Page
      title="Approvals"
      description="What takes two people: sensitive roles, and transactions that a policy holds for a second person."
      actions={can("requestRole") && !transactions && actions}
    >
      <Tabs
        value={transactions ? "transactions" : "roles"}
        onChange={(next) => change({ tab: next === "transactions" ? next : "", state: "", who: "", id: "" })}
        keepMounted={false}
      >
        <Tabs.List mb="md">
          {can("listRoleRequests") && <Tabs.Tab value="roles">Role requests</Tabs.Tab>}
          {can("listApprovals") && <Tabs.Tab value="transactions">Transactions</Tabs.Tab>}
        </Tabs.List>
        <Tabs.Panel value="roles">{can("listRoleRequests") && <RoleRequests />}</Tabs.Panel>
        <Tabs.Panel value="transactions">
          <Transactions />
        </Tabs.Panel>
      </Tabs>
      {ask && can("requestRole") && (
        <AskDialog
          unmark={ask === "unmark"}
          given={{ user, role, tenant }}
          onClose={() => change({ ask: "", user: "", role: "", tenant: "" })}
        />
      )}
    </Page>
  );
}
