import { useEffect, useRef, type RefObject } from "react";

/** The browser's bubble would cover a message that the field already shows. */
function focusWithoutBubble(event: Event): void {
  const field = event.currentTarget as HTMLInputElement;
  if (field.ariaInvalid !== "true") return;
  event.preventDefault();
  if (field.form?.querySelector(":is(input, select, textarea):invalid") === field) field.focus();
}

/** A ref for a field. While there is a problem, the browser keeps the field's form from being submitted. */
export function useProblem<E extends HTMLInputElement | HTMLTextAreaElement = HTMLInputElement>(
  problem: string | undefined,
): RefObject<E | null> {
  const field = useRef<E>(null);
  useEffect(() => field.current?.setCustomValidity(problem ?? ""));
  useEffect(() => {
    const element = field.current;
    element?.addEventListener("invalid", focusWithoutBubble);
    return () => element?.removeEventListener("invalid", focusWithoutBubble);
  });
  return field;
}
