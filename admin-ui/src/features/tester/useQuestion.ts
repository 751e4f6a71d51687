import { useState } from "react";
import { sameJson } from "../../api/json";
import { useFilters } from "../../shared/useFilters";
import { draftOf, isComplete, sharedFields, sharedFieldsOf, type Draft } from "./draft";

export interface Question {
  draft: Draft;
  edit: (changes: Partial<Draft>) => void;
  ask: () => void;
  /** Set only while the form holds what was asked. It differs each time, so that no earlier answer is reused. */
  askedAt: number | undefined;
  showsProblems: boolean;
}

/** A form whose answer cannot outlive an edit. An address that holds a whole request asks it at once. */
export function useQuestion(tab: string): Question {
  const [filters, change] = useFilters("tab", ...sharedFields);
  const linked = sharedFieldsOf(filters);
  const opening = () => {
    const draft = draftOf(linked);
    return { draft, askedAt: isComplete(draft) ? Date.now() : undefined, showsProblems: false, sent: linked };
  };
  const [state, setState] = useState(opening);
  const [seen, setSeen] = useState(linked);
  if (!sameJson(linked, seen)) {
    setSeen(linked);
    if (!sameJson(linked, state.sent)) setState(opening());
  }
  return {
    ...state,
    edit(changes) {
      setState((old) => {
        const draft = { ...old.draft, ...changes };
        return sameJson(draft, old.draft) ? old : { ...old, draft, askedAt: undefined };
      });
    },
    ask() {
      if (!isComplete(state.draft)) return setState({ ...state, showsProblems: true });
      const sent = sharedFieldsOf(state.draft);
      setState({ ...state, askedAt: Date.now(), showsProblems: false, sent });
      change({ ...sent, tab });
    },
  };
}
