import { Button, Group, Radio, Select, Stack, Text } from "@mantine/core";
import { useState, type ReactNode } from "react";
import { callTagged } from "../../api/client";
import { useEntry } from "../../api/queries";
import type { Schemas, Tagged } from "../../api/types";
import { useCan } from "../../app/session";
import { Facts } from "../../shared/Facts";
import { Loaded } from "../../shared/Loaded";
import { Page } from "../../shared/Page";
import { Panel } from "../../shared/Panel";
import { ReviewDialog } from "../../shared/ReplayPreview";
import { useEditor } from "../../shared/useEditor";
import { choices, labelOf, titles, withDefaults, type Settings } from "./choices";

const settingNames = Object.keys(titles) as (keyof Settings)[];

const descriptions: Record<keyof Settings, string> = {
  timezone:
    "Conditions read days and hours in this zone, unless their policy has its own. Times on these pages are shown in your browser's.",
  combining: "The policies with the highest priority decide. This settles it when those give different answers.",
  paths: "Whether /reports and /Reports are the same resource.",
};

function filled({ data, etag }: Tagged<Schemas["Settings"]>): Tagged<Settings> {
  return { data: { ...data, ...withDefaults(data) }, etag };
}

interface FieldProps {
  setting: keyof Settings;
  value: string;
  /** The stored value, which stays on offer even if this browser does not know it. */
  stored: string;
  onChange: (value: string) => void;
}

function Field({ setting, value, stored, onChange }: FieldProps): ReactNode {
  if (setting === "timezone") {
    return (
      <Select
        aria-label={titles.timezone}
        searchable
        allowDeselect={false}
        nothingFoundMessage="Try the nearest large city"
        maw={360}
        data={[...new Set(["UTC", stored, ...Intl.supportedValuesOf("timeZone")])].map((zone) => ({
          value: zone,
          label: zone.replaceAll("_", " "),
        }))}
        value={value}
        onChange={(zone) => zone && onChange(zone)}
      />
    );
  }
  return (
    <Radio.Group aria-label={titles[setting]} value={value} onChange={onChange}>
      <Stack gap="sm">
        {choices[setting].map((choice) => (
          <Radio key={choice.value} {...choice} />
        ))}
      </Stack>
    </Radio.Group>
  );
}

function SettingsForm({ stored }: { stored: Tagged<Settings> }): ReactNode {
  const editable = useCan()("replaceSettings");
  // A review is of one draft. Saving it or settling a clash makes another, which ends the review.
  const [reviewed, setReviewed] = useState<Settings>();
  const editor = useEditor<Settings>({
    stored,
    write: (body, ifMatch) => callTagged("replaceSettings", { body, ifMatch }).then(filled),
    reread: () => callTagged("getSettings").then(filled),
    success: "Settings saved",
  });
  const { draft, base, dirty } = editor;
  const changes = settingNames
    .filter((setting) => draft[setting] !== base[setting])
    .map((setting): [string, string] => [
      titles[setting],
      `From "${labelOf(setting, base[setting])}" to "${labelOf(setting, draft[setting])}"`,
    ]);

  return (
    <Stack gap="md" maw={860}>
      {settingNames.map((setting) => (
        <Panel key={setting} title={titles[setting]} description={descriptions[setting]}>
          {editable ? (
            <Field
              setting={setting}
              value={draft[setting]}
              stored={base[setting]}
              onChange={(value) => editor.change({ [setting]: value })}
            />
          ) : (
            <Text size="sm" fw={600}>
              {labelOf(setting, draft[setting])}
            </Text>
          )}
        </Panel>
      ))}
      {editable && (
        <Group justify="flex-end" gap="xs">
          <Button variant="default" disabled={!dirty} onClick={editor.discard}>
            Undo changes
          </Button>
          <Button disabled={!dirty} onClick={() => setReviewed(draft)}>
            Review changes
          </Button>
        </Group>
      )}
      {reviewed === draft && (
        <ReviewDialog
          kind="model"
          draft={draft}
          title="Change the settings?"
          action="Save settings"
          saving={editor.saving}
          error={editor.error}
          onConfirm={editor.save}
          onClose={() => setReviewed(undefined)}
        >
          <Facts facts={changes} />
        </ReviewDialog>
      )}
      {editor.clashDialog}
    </Stack>
  );
}

export function SettingsPage(): ReactNode {
  const query = useEntry("getSettings", {});
  return (
    <Page title="Settings" description="These bear on every decision, in every service and tenant.">
      <Loaded query={query}>{(stored) => <SettingsForm stored={filled(stored)} />}</Loaded>
    </Page>
  );
}
