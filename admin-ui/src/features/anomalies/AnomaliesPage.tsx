import { Button } from "@mantine/core";
import { Eye } from "lucide-react";
import { useState, type ReactNode } from "react";
import { useCan } from "../../app/session";
import { Page } from "../../shared/Page";
import { SearchInput } from "../../shared/SearchInput";
import { useFilters } from "../../shared/useFilters";
import { HabitsDrawer } from "./HabitsDrawer";
import { Scores } from "./Scores";
import { WatchDialog } from "./WatchDialog";
import { Watches } from "./Watches";

export function AnomaliesPage(): ReactNode {
  const can = useCan();
  const [{ user, habits }, change] = useFilters("user", "habits");
  // Empty while the dialog is to ask for the name.
  const [toWatch, setToWatch] = useState<string>();
  return (
    <Page
      title="Anomalies"
      description="Users who act unlike their own past. A score never changes a decision, and a careful intruder can stay below it."
      actions={
        <>
          <SearchInput
            aria-label="Filter by user"
            placeholder="User's whole name"
            w={200}
            value={user}
            onChange={(name) => change({ user: name })}
          />
          {can("startWatch") && (
            <Button leftSection={<Eye size={16} />} onClick={() => setToWatch("")}>
              Watch a user
            </Button>
          )}
        </>
      }
    >
      {can("listAnomalies") && <Scores user={user} onWatch={setToWatch} />}
      {can("listWatches") && <Watches user={user} />}
      {habits && <HabitsDrawer user={habits} onClose={() => change({ habits: undefined })} />}
      {toWatch !== undefined && <WatchDialog user={toWatch} onClose={() => setToWatch(undefined)} />}
    </Page>
  );
}
