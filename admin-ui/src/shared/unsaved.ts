import { useCallback, useEffect, useId } from "react";
import { useBlocker } from "react-router";
import { confirm } from "./confirm";

const unsaved = new Set<string>();

export function confirmDiscard(): Promise<boolean> {
  return confirm({
    title: "Discard your changes?",
    body: "You have changes that are not saved.",
    action: "Discard changes",
    cancel: "Keep editing",
  });
}

/** Asks about unsaved edits anywhere on the page, before a step that would lose them. */
export async function mayLeave(): Promise<boolean> {
  return unsaved.size === 0 || confirmDiscard();
}

/** Keeps the browser from asking again. Call it only once leaving is certain. */
export function abandonEdits(): void {
  unsaved.clear();
}

/** While dirty, any change of address asks first. Call the result before navigating on a successful save. */
export function useUnsavedGuard(dirty: boolean): () => void {
  const id = useId();
  const release = useCallback(() => void unsaved.delete(id), [id]);
  useEffect(() => {
    if (dirty) unsaved.add(id);
    return release;
  });
  return release;
}

/** The router allows one blocker, so the shell holds it for every form. */
export function useLeaveGuard(): void {
  const blocker = useBlocker(() => unsaved.size > 0);
  useEffect(() => {
    if (blocker.state === "blocked")
      void confirmDiscard().then((agreed) => (agreed ? blocker.proceed() : blocker.reset()));
  }, [blocker]);
  useEffect(() => {
    function warn(event: BeforeUnloadEvent): void {
      if (unsaved.size > 0) event.preventDefault();
    }
    window.addEventListener("beforeunload", warn);
    return () => window.removeEventListener("beforeunload", warn);
  }, []);
}
