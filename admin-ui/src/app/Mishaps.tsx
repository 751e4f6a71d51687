import { Button } from "@mantine/core";
import { CircleAlert, Lock, SearchX } from "lucide-react";
import type { ReactNode } from "react";
import { Link, useRouteError } from "react-router";
import { Empty } from "../shared/Empty";
import { Page } from "../shared/Page";
import { Panel } from "../shared/Panel";

const home = (
  <Button component={Link} to="/" variant="default" mt="xs">
    Go to the start page
  </Button>
);

export function NotFound(): ReactNode {
  return (
    <Page title="Page not found">
      <Panel>
        <Empty icon={SearchX} title="There is no page at this address" action={home} />
      </Panel>
    </Page>
  );
}

export function Forbidden(): ReactNode {
  return (
    <Page title="No access">
      <Panel>
        <Empty icon={Lock} title="Your roles do not open this page" action={home}>
          An administrator can give you one that does.
        </Empty>
      </Panel>
    </Page>
  );
}

export function Broken(): ReactNode {
  const error = useRouteError();
  const reload = (
    <Button mt="xs" onClick={() => window.location.reload()}>
      Reload
    </Button>
  );
  return (
    <Page title="Something went wrong">
      <Panel>
        <Empty icon={CircleAlert} title="This page could not be shown" action={reload}>
          The server may be out of reach, or may have been upgraded. The browser said:{" "}
          {error instanceof Error ? error.message : "nothing"}
        </Empty>
      </Panel>
    </Page>
  );
}

export function OldBrowser(): ReactNode {
  return (
    <Empty icon={CircleAlert} title="Portcullis needs a newer browser">
      This one rounds large numbers, so saving a rule could change it. Use Chrome or Edge 114, Firefox 135, Safari 18.4,
      or a later version.
    </Empty>
  );
}
