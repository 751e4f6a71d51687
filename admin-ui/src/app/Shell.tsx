import { AppShell, Burger, Group } from "@mantine/core";
import { useDisclosure } from "@mantine/hooks";
import type { ReactNode } from "react";
import { Outlet, ScrollRestoration } from "react-router";
import { useLeaveGuard } from "../shared/unsaved";
import { ColorSchemeButton, TenantMenu, UserMenu } from "./HeaderControls";
import { Logo } from "./Logo";
import { Navigation } from "./Navigation";
import classes from "./Shell.module.css";

export function Shell(): ReactNode {
  const [opened, { toggle, close }] = useDisclosure();
  useLeaveGuard();
  return (
    <AppShell
      header={{ height: 52 }}
      navbar={{ width: 216, breakpoint: "md", collapsed: { mobile: !opened } }}
      padding="lg"
      className={classes.shell}
    >
      <AppShell.Header>
        <a
          href="#content"
          className={classes.skip}
          onClick={(event) => {
            event.preventDefault();
            document.getElementById("content")?.focus();
          }}
        >
          Skip to the content
        </a>
        <Group h="100%" px="md" gap="xs" wrap="nowrap">
          <Burger
            opened={opened}
            onClick={toggle}
            hiddenFrom="md"
            size="sm"
            aria-label="Navigation"
            aria-expanded={opened}
          />
          <Logo />
          <Group gap="xs" ml="auto" wrap="nowrap">
            <TenantMenu />
            <ColorSchemeButton />
            <UserMenu />
          </Group>
        </Group>
      </AppShell.Header>
      <AppShell.Navbar aria-label="Main" className={classes.navbar} data-opened={opened || undefined}>
        <Navigation onChoose={close} />
      </AppShell.Navbar>
      <AppShell.Main id="content" tabIndex={-1} className={classes.main}>
        <Outlet />
      </AppShell.Main>
      <ScrollRestoration getKey={({ pathname }) => pathname} />
    </AppShell>
  );
}
