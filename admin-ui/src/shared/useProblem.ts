import { useEffect, useRef, type RefObject } from "react";

/** A ref for a field. While there is a problem, the browser keeps the field's form from being submitted. */
export function useProblem<E extends HTMLInputElement | HTMLTextAreaElement = HTMLInputElement>(
  problem: string | undefined,
): RefObject<E | null> {
  const field = useRef<E>(null);
  useEffect(() => field.current?.setCustomValidity(problem ?? ""));
  return field;
}
