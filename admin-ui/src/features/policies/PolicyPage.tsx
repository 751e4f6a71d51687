import { Alert, Button, Tabs } from "@mantine/core";
import { Copy, ShieldCheck, Trash2 } from "lucide-react";
import { useState, type ReactNode } from "react";
import { Link, Navigate } from "react-router";
import { hasStatus } from "../../api/error";
import { useEntry } from "../../api/queries";
import type { Tagged } from "../../api/types";
import { useCan } from "../../app/session";
import { withoutServerKeys } from "../../shared/entries";
import { linkTo } from "../../shared/links";
import { Loaded } from "../../shared/Loaded";
import { Page } from "../../shared/Page";
import { Time } from "../../shared/Time";
import { confirmDiscard } from "../../shared/unsaved";
import { useFilters } from "../../shared/useFilters";
import { Builder } from "./Builder";
import { History } from "./History";
import { backToPolicies, policyKey, statusOf, type StoredPolicy } from "./policy";
import { ShadowResults } from "./ShadowResults";
import { StatusBadge } from "./StatusBadge";
import { StepReview, type Step } from "./StepReview";
import { usePolicyEditor } from "./usePolicyEditor";

function Existing({ stored, firstTab }: { stored: Tagged<StoredPolicy>; firstTab: string | undefined }): ReactNode {
  const can = useCan();
  const policy = stored.data;
  const key = policyKey(policy);
  const editor = usePolicyEditor(stored, key);
  const [step, setStep] = useState<Step>();
  // Not in the address, whose every change asks about unsaved edits.
  const [wantedTab, setTab] = useState(firstTab);
  const shadow = statusOf(policy) === "shadow";
  const tabs = { shadow: shadow && can("listDecisions"), history: can("listPolicyVersions") };
  const tab = (wantedTab === "shadow" || wantedTab === "history") && tabs[wantedTab] ? wantedTab : "builder";
  const mayEdit = can("replacePolicy") && !policy.builtIn;

  async function begin(next: Step): Promise<void> {
    if (editor.edited && !(await confirmDiscard())) return;
    editor.discard();
    setStep(next);
  }
  return (
    <Page
      title={policy.name}
      back={backToPolicies}
      badges={<StatusBadge policy={policy} />}
      description={
        <>
          Last changed <Time value={policy.updatedAt} />
        </>
      }
      actions={
        <>
          {can("listDecisions") && !shadow && (
            <Button component={Link} to={linkTo.audit({ policy: policy.name })} variant="default">
              Requests it decided
            </Button>
          )}
          {can("createPolicy") && (
            <Button
              component={Link}
              to={`/policies/new?${new URLSearchParams({ copy: key })}`}
              variant="default"
              leftSection={<Copy size={16} />}
            >
              Duplicate
            </Button>
          )}
          {can("deletePolicy") && !policy.builtIn && (
            <Button
              variant="default"
              leftSection={<Trash2 size={16} />}
              onClick={() => void begin({ kind: "delete", seen: stored })}
            >
              Delete
            </Button>
          )}
          {mayEdit && shadow && (
            <Button
              leftSection={<ShieldCheck size={16} />}
              onClick={() => void begin({ kind: "enforce", seen: stored })}
            >
              Enforce
            </Button>
          )}
        </>
      }
    >
      <Tabs value={tab} onChange={(chosen) => setTab(chosen ?? undefined)} keepMountedMode="display-none">
        <Builder
          editor={editor}
          readOnly={!mayEdit}
          away={tab !== "builder"}
          tabs={
            <Tabs.List>
              <Tabs.Tab value="builder">{mayEdit ? "Builder" : "Policy"}</Tabs.Tab>
              {tabs.shadow && <Tabs.Tab value="shadow">Shadow results</Tabs.Tab>}
              {tabs.history && <Tabs.Tab value="history">History</Tabs.Tab>}
            </Tabs.List>
          }
        />
        <Tabs.Panel value="shadow">{tab === "shadow" && <ShadowResults policy={policy} />}</Tabs.Panel>
        <Tabs.Panel value="history">
          {tab === "history" && (
            <History
              key={stored.etag}
              name={key}
              present={withoutServerKeys(policy)}
              onRestore={(version, restored) =>
                void begin({ kind: "restore", seen: stored, key, version, policy: restored })
              }
            />
          )}
        </Tabs.Panel>
      </Tabs>
      {step && <StepReview step={step} onClose={() => setStep(undefined)} />}
    </Page>
  );
}

/** Versions outlive their policy, and bring it back. */
function Missing({ name }: { name: string }): ReactNode {
  const [step, setStep] = useState<Step>();
  return (
    <>
      <Alert color="gray" role="status" title="No policy has this name now">
        If it was deleted, restoring one of its versions brings it back.
      </Alert>
      {useCan()("listPolicyVersions") && (
        <History
          name={name}
          present={undefined}
          onRestore={(version, policy) => setStep({ kind: "restore", seen: undefined, key: name, version, policy })}
        />
      )}
      {step && <StepReview step={step} onClose={() => setStep(undefined)} />}
    </>
  );
}

function Named({ name, tab }: { name: string; tab: string | undefined }): ReactNode {
  const query = useEntry("getPolicy", { path: { name } });
  // A query that has never had an answer forgets its error each time that it is read again.
  const [missing, setMissing] = useState(false);
  if (!missing && hasStatus(query.error, 404)) setMissing(true);
  if (query.data) return <Loaded query={query}>{(stored) => <Existing stored={stored} firstTab={tab} />}</Loaded>;
  return (
    <Page title={name} back={backToPolicies}>
      {missing ? <Missing name={name} /> : <Loaded query={query}>{() => null}</Loaded>}
    </Page>
  );
}

export function PolicyPage(): ReactNode {
  const [{ name, tab }] = useFilters("name", "tab");
  return name ? <Named key={name} name={name} tab={tab} /> : <Navigate to={backToPolicies.to} replace />;
}
