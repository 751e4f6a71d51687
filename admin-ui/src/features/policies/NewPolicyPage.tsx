import { Paper, SimpleGrid, Text, ThemeIcon, Title } from "@mantine/core";
import {
  Building2,
  Clock,
  Hourglass,
  LayoutTemplate,
  ListTree,
  Network,
  UserCheck,
  UsersRound,
  type LucideIcon,
} from "lucide-react";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { useEntry, useRead } from "../../api/queries";
import { useSession } from "../../app/session";
import { withoutServerKeys } from "../../shared/entries";
import { asSentence } from "../../shared/format";
import { Loaded } from "../../shared/Loaded";
import { Page } from "../../shared/Page";
import { useFilters } from "../../shared/useFilters";
import { Builder } from "./Builder";
import classes from "./Policies.module.css";
import { backToPolicies, type Policy } from "./policy";
import { firstApproval } from "./SecondApproval";
import { usePolicyEditor } from "./usePolicyEditor";

interface Start {
  name: string;
  title: string;
  description: string;
  icon: LucideIcon;
}

const ownStarts: (Start & { fields: Partial<Policy> })[] = [
  {
    name: "rules",
    title: "Rules of my own",
    description: "Refuses or permits by who asks, when, from where and for what",
    icon: ListTree,
    fields: { rules: [{ effect: "Deny" }] },
  },
  {
    name: "owner",
    title: "Only the owner",
    description: "Refuses everyone but the user who owns the resource",
    icon: UserCheck,
    fields: {
      rules: [
        { id: "not the owner", effect: "Deny", condition: { "resource.owner": { notEquals: { var: "user.id" } } } },
      ],
    },
  },
  {
    name: "approval",
    title: "Two people must agree",
    description: "Holds a request until a second user sends the same one",
    icon: UsersRound,
    fields: { secondApproval: firstApproval },
  },
];

const templateIcons: Record<string, LucideIcon> = {
  time_restricted: Clock,
  ip_restricted: Network,
  department_scoped: Building2,
  temporary_access: Hourglass,
};

function Starts({ title, starts }: { title: string; starts: Start[] }): ReactNode {
  return (
    <section>
      <Title order={2} mb="xs">
        {title}
      </Title>
      <SimpleGrid cols={{ base: 1, xs: 2, lg: starts.length }}>
        {starts.map(({ name, title, description, icon: Icon }) => (
          <Paper key={name} withBorder component={Link} to={`?start=${name}`} className={classes.start}>
            <ThemeIcon variant="light" size={40}>
              <Icon size={20} />
            </ThemeIcon>
            <div>
              <Text fw={600} size="sm">
                {title}
              </Text>
              <Text size="sm" c="dimmed">
                {asSentence(description)}
              </Text>
            </div>
          </Paper>
        ))}
      </SimpleGrid>
    </section>
  );
}

function Chooser(): ReactNode {
  const inTenant = useSession().tenant !== undefined;
  const templates = useRead("listPolicyTemplates", {});
  return (
    <>
      <Loaded query={templates}>
        {({ items }) => (
          <Starts
            title="Fill in a template"
            starts={items
              .filter(({ restricts }) => restricts || !inTenant)
              .map((template) => ({ ...template, icon: templateIcons[template.name] ?? LayoutTemplate }))}
          />
        )}
      </Loaded>
      <Starts title="Build your own" starts={ownStarts} />
    </>
  );
}

function Draft({ first }: { first: Policy }): ReactNode {
  return <Builder editor={usePolicyEditor({ data: first, etag: undefined })} />;
}

function Copy({ of }: { of: string }): ReactNode {
  const original = useEntry("getPolicy", { path: { name: of } });
  return (
    <Loaded query={original}>
      {({ data }) => <Draft first={{ ...withoutServerKeys(data), name: `${data.name} (copy)` }} />}
    </Loaded>
  );
}

export function NewPolicyPage(): ReactNode {
  const { tenant } = useSession();
  const [{ start, copy }] = useFilters("start", "copy");
  function content(): ReactNode {
    if (copy) return <Copy key={copy} of={copy} />;
    if (!start) return <Chooser />;
    const fields = ownStarts.find(({ name }) => name === start)?.fields ?? { template: start };
    // An empty list is an error, so that nobody refuses every request by leaving a field alone.
    return (
      <Draft key={start} first={{ name: tenant ? `${tenant}:` : "", tenant, target: { resources: [] }, ...fields }} />
    );
  }
  return (
    <Page
      title="New policy"
      description={
        !start && !copy && "Choose a starting point. Nothing takes effect until you have reviewed and saved it."
      }
      back={backToPolicies}
    >
      {content()}
    </Page>
  );
}
