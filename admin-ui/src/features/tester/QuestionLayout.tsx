import { Button, Grid, Stack } from "@mantine/core";
import type { ReactNode } from "react";
import { Panel } from "../../shared/Panel";

interface QuestionLayoutProps {
  fields: ReactNode;
  action: string;
  onAsk: () => void;
  /** The answer. */
  children: ReactNode;
}

export function QuestionLayout({ fields, action, onAsk, children }: QuestionLayoutProps): ReactNode {
  return (
    <Grid>
      <Grid.Col span={{ base: 12, md: 5 }}>
        <Panel title="Request">
          <form
            onSubmit={(event) => {
              event.preventDefault();
              onAsk();
            }}
          >
            <Stack gap="sm">
              {fields}
              <Button type="submit" w="fit-content">
                {action}
              </Button>
            </Stack>
          </form>
        </Panel>
      </Grid.Col>
      <Grid.Col span={{ base: 12, md: 7 }} miw={0}>
        {children}
      </Grid.Col>
    </Grid>
  );
}
