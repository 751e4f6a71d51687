import { useState } from "react";
import { useNavigate } from "react-router";
import { callTagged } from "../../api/client";
import type { Schemas, Tagged } from "../../api/types";
import { describeEnforcement } from "../../shared/enforcement";
import { linkTo } from "../../shared/links";
import { useUnsavedGuard } from "../../shared/unsaved";
import { useEditor, type Editor } from "../../shared/useEditor";
import { policyKey, type Policy } from "./policy";

export interface PolicyEditor extends Editor<Policy> {
  isNew: boolean;
  /** The JSON's text cannot be read, so the draft is behind it. */
  badJson: boolean;
  setBadJson: (bad: boolean) => void;
  dropBadJson: () => void;
  /** Changes when the text must be written afresh. */
  textVersion: number;
  /** Whether there is anything to lose, in the draft or in the text. */
  edited: boolean;
  reviewing: boolean;
  setReviewing: (open: boolean) => void;
  /** What the sidecars said of the last save, while that is the stored version. */
  enforcement: string | undefined;
}

/** Edits the stored policy that `key` addresses, or without one makes a new policy. */
export function usePolicyEditor(latest: Tagged<Policy>, key?: string): PolicyEditor {
  const navigate = useNavigate();
  const [badJson, setBadJson] = useState(false);
  const [textVersion, setTextVersion] = useState(0);
  const [reviewing, setReviewing] = useState(false);
  const [saved, setSaved] = useState<Schemas["PolicyEntryWritten"]>();
  useUnsavedGuard(badJson);
  // Another's edit must not replace a text that is being typed.
  const [stored, setStored] = useState(latest);
  if (!badJson && stored.etag !== latest.etag) setStored(latest);

  const editor = useEditor<Policy, Schemas["PolicyEntryWritten"]>({
    stored,
    write: (body, ifMatch) =>
      key === undefined
        ? callTagged("createPolicy", { body })
        : callTagged("replacePolicy", { path: { name: key }, body, ifMatch }),
    reread: key === undefined ? undefined : () => callTagged("getPolicy", { path: { name: key } }),
    success: key === undefined ? "Policy created" : "Policy saved",
    onSaved(written) {
      setReviewing(false);
      setSaved(written);
      if (key === undefined) void navigate(linkTo.policy(policyKey(written)), { replace: true });
    },
  });
  if (editor.clashDialog && reviewing) setReviewing(false);

  function dropBadJson(): void {
    setBadJson(false);
    setTextVersion((version) => version + 1);
  }
  const current = saved && "updatedAt" in stored.data && stored.data.updatedAt === saved.updatedAt;
  return {
    ...editor,
    isNew: key === undefined,
    badJson,
    setBadJson,
    dropBadJson,
    textVersion,
    edited: editor.dirty || badJson,
    reviewing,
    setReviewing,
    enforcement: current && saved.acknowledgement ? `Saved. ${describeEnforcement(saved.acknowledgement)}` : undefined,
    discard() {
      dropBadJson();
      editor.discard();
    },
  };
}
