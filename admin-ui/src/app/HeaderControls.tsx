import { ActionIcon, Button, Menu, Text, useComputedColorScheme, useMantineColorScheme } from "@mantine/core";
import { Building2, ChevronDown, CircleUserRound, LogOut, Moon, Sun, UserRoundCog } from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { call } from "../api/client";
import { hasStatus } from "../api/error";
import { announceFailure } from "../shared/announce";
import { abandonEdits, mayLeave } from "../shared/unsaved";
import { actAs, useSession } from "./session";

export function ColorSchemeButton(): ReactNode {
  const { setColorScheme } = useMantineColorScheme();
  const other = useComputedColorScheme("light", { getInitialValueInEffect: false }) === "dark" ? "light" : "dark";
  return (
    <ActionIcon
      variant="subtle"
      color="gray"
      size="lg"
      aria-label={`Use the ${other} theme`}
      onClick={() => setColorScheme(other)}
    >
      {other === "dark" ? <Moon size={18} /> : <Sun size={18} />}
    </ActionIcon>
  );
}

async function switchTo(tenant: string | undefined): Promise<void> {
  if (!(await mayLeave())) return;
  abandonEdits();
  actAs(tenant);
}

export function TenantMenu(): ReactNode {
  const { identity, tenant, beyondTenants } = useSession();
  const { tenants = [] } = identity;
  if (tenants.length === 0 && tenant === undefined) return null;
  return (
    <Menu position="bottom-end">
      <Menu.Target>
        <Button
          variant="light"
          size="xs"
          maw={240}
          leftSection={<Building2 size={15} />}
          rightSection={<ChevronDown size={14} />}
        >
          <Text span inherit truncate lh="md">
            {tenant === undefined ? "All tenants" : `Tenant: ${tenant}`}
          </Text>
        </Button>
      </Menu.Target>
      <Menu.Dropdown mah="70vh" style={{ overflowY: "auto" }}>
        {(beyondTenants || tenants.length === 0) && (
          <Menu.Item onClick={() => void switchTo(undefined)}>All tenants</Menu.Item>
        )}
        {tenants.map((name) => (
          <Menu.Item key={name} onClick={() => void switchTo(name)}>
            {name}
          </Menu.Item>
        ))}
      </Menu.Dropdown>
    </Menu>
  );
}

async function signOut(): Promise<void> {
  if (!(await mayLeave())) return;
  try {
    await call("signOut");
  } catch (error) {
    if (!hasStatus(error, 401)) return announceFailure(error);
  }
  abandonEdits();
  actAs(undefined);
}

export function UserMenu(): ReactNode {
  const { username } = useSession().identity;
  return (
    <Menu position="bottom-end" width={200}>
      <Menu.Target>
        <Button
          variant="subtle"
          color="gray"
          px="xs"
          maw={260}
          fw={500}
          leftSection={<CircleUserRound size={18} />}
          rightSection={<ChevronDown size={14} />}
        >
          <Text span inherit truncate lh="md">
            {username}
          </Text>
        </Button>
      </Menu.Target>
      <Menu.Dropdown>
        <Menu.Item component={Link} to="/account" leftSection={<UserRoundCog size={16} />}>
          Account and tokens
        </Menu.Item>
        <Menu.Item leftSection={<LogOut size={16} />} onClick={() => void signOut()}>
          Sign out
        </Menu.Item>
      </Menu.Dropdown>
    </Menu>
  );
}
