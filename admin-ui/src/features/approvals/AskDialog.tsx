import { Alert, Select, SimpleGrid, Text, Textarea } from "@mantine/core";
import { useDebouncedValue } from "@mantine/hooks";
import { useQuery } from "@tanstack/react-query";
import { useState, type ReactNode } from "react";
import { call } from "../../api/client";
import { hasStatus } from "../../api/error";
import { sameJson } from "../../api/json";
import { useAll } from "../../api/listings";
import type { Schemas } from "../../api/types";
import { useWrite } from "../../api/writes";
import { ConstraintsInput } from "../../shared/ConstraintsInput";
import { ErrorAlert } from "../../shared/ErrorAlert";
import { FormDialog } from "../../shared/FormDialog";
import { NamePicker } from "../../shared/NamePicker";
import { TenantLimitInput } from "../../shared/TenantLimitInput";

type Wish = Omit<Schemas["RoleWish"], "reason">;
type Draft = Partial<Wish>;

interface AskDialogProps {
  unmark: boolean;
  given: Draft;
  onClose: () => void;
}

/** Why the server would turn a wish down, found out by a dry run, which raises no alert. */
function useObjection(wish: Wish, ready: boolean): Error | null {
  const key = JSON.stringify(wish);
  const [settled] = useDebouncedValue(key, 400);
  const { error } = useQuery({
    queryKey: ["requestRole", key],
    enabled: ready && settled === key,
    gcTime: 0,
    queryFn: ({ signal }) =>
      call("requestRole", { query: { dryRun: true }, body: { ...wish, reason: "A trial" }, signal }).then(() => null),
  });
  return ready && (hasStatus(error, 403) || hasStatus(error, 409)) ? error : null;
}

export function AskDialog({ unmark, given, onClose }: AskDialogProps): ReactNode {
  const [draft, setDraft] = useState(given);
  const [reason, setReason] = useState("");
  const change = (fields: Draft): void => setDraft((current) => ({ ...current, ...fields }));
  const roles = useAll("listRoles", {});
  const sensitive = roles.data?.filter((role) => role.sensitive) ?? [];
  const chosen = sensitive.find(({ name }) => name === draft.role);
  const role = chosen?.name ?? "";
  const wish: Wish = unmark ? { role, unmark } : { ...draft, role, tenant: chosen?.tenant ?? draft.tenant };

  const objection = useObjection(wish, chosen !== undefined && (unmark || draft.user !== undefined));
  const write = useWrite(() => call("requestRole", { body: { ...wish, reason } }), {
    inlineError: true,
    success: "Request sent. Nothing changes until somebody else approves it",
    onSuccess: onClose,
  });

  return (
    <FormDialog
      title={unmark ? "Ask to unmark a sensitive role" : "Request a sensitive role"}
      action="Send request"
      dirty={!sameJson(draft, given) || reason !== ""}
      saving={write.isPending}
      error={objection ?? write.error}
      onSubmit={() => objection ?? write.mutate()}
      onClose={onClose}
    >
      <Text size="sm" c="dimmed">
        {unmark && "Once unmarked, the role can be assigned by one administrator alone. "}
        Another administrator has up to 72 hours to approve.
      </Text>
      <ErrorAlert error={roles.error} title="The roles could not be loaded" onRetry={() => void roles.refetch()} />
      {roles.isSuccess && sensitive.length === 0 && (
        <Alert color="blue" role="note">
          No role is marked sensitive, so none needs a request. Assign roles on the user&apos;s page.
        </Alert>
      )}
      <Select
        label="Role"
        required
        searchable
        allowDeselect={false}
        nothingFoundMessage={roles.isPending ? "Loading…" : "No sensitive role matches"}
        data={sensitive.map(({ name }) => name)}
        value={chosen?.name ?? null}
        onChange={(name) => change({ role: name ?? undefined })}
      />
      {!unmark && (
        <>
          <SimpleGrid cols={{ base: 1, xs: 2 }} spacing="sm">
            <NamePicker kind="user" label="User" required value={draft.user} onChange={(user) => change({ user })} />
            <TenantLimitInput value={draft.tenant} fixed={chosen?.tenant} onChange={(tenant) => change({ tenant })} />
          </SimpleGrid>
          <ConstraintsInput starts value={draft} onChange={change} />
        </>
      )}
      <Textarea
        label="Reason"
        description="Whoever decides will read it."
        required
        maxLength={1000}
        value={reason}
        onChange={({ currentTarget }) => setReason(currentTarget.value)}
      />
    </FormDialog>
  );
}
