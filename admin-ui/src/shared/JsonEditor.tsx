import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { json } from "@codemirror/lang-json";
import { bracketMatching, HighlightStyle, indentOnInput, syntaxHighlighting } from "@codemirror/language";
import { setDiagnostics, type Diagnostic } from "@codemirror/lint";
import { EditorState, Transaction } from "@codemirror/state";
import { EditorView, keymap, lineNumbers } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { Text } from "@mantine/core";
import { useEffect, useEffectEvent, useLayoutEffect, useRef, useState, type ReactNode } from "react";
import { sameJson } from "../api/json";
import classes from "./JsonEditor.module.css";
import { changeBetween, readJsonText, writeJsonText } from "./jsonText";
import { styleNonce } from "./nonce";
import { nearest, type Finding } from "./problemPaths";

interface JsonEditorProps {
  label: string;
  /** The text is rewritten only when this becomes another value. To drop a text with a mistake, change the `key`. */
  value: unknown;
  /** Called only for text without a mistake. */
  onChange?: (value: unknown) => void;
  /** While there is a mistake, `value` is behind the text, so the caller must refuse to save. */
  onMistake?: (mistake: string | undefined) => void;
  /** Says why a value will not do, which makes it a mistake. */
  refuse?: (value: unknown) => string | undefined;
  /** Underlined where their paths are written. */
  findings?: Finding[];
  readOnly?: boolean;
  maxHeight?: string;
}

const colours = HighlightStyle.define([
  { tag: tags.propertyName, color: "var(--json-key)" },
  { tag: tags.string, color: "var(--json-text)" },
  { tag: [tags.number, tags.bool, tags.null], color: "var(--json-literal)" },
]);

const surface = { backgroundColor: "var(--mantine-color-body)", color: "var(--mantine-color-text)" };
const theme = EditorView.theme({
  "&": { ...surface, fontSize: "12.5px" },
  "&.cm-focused": { outline: "none" },
  ".cm-scroller": { fontFamily: "var(--mantine-font-family-monospace)", overflow: "auto" },
  ".cm-content": { caretColor: "var(--mantine-color-text)" },
  ".cm-gutters": { ...surface, color: "var(--mantine-color-dimmed)", border: "none" },
  ".cm-tooltip": surface,
  // Its own underline is a data: image, which the content security policy forbids.
  ".cm-lintRange.cm-lintRange": {
    backgroundImage: "none",
    textDecoration: "underline wavy",
    textUnderlineOffset: "3px",
  },
  ".cm-lintRange-error.cm-lintRange": { textDecorationColor: "var(--mantine-color-error)" },
  ".cm-lintRange-warning.cm-lintRange": { textDecorationColor: "var(--mantine-color-yellow-6)" },
});

// Left to replace a selection itself, Chromium keeps its look in an inline style, which the content security policy forbids.
const typingOverSelection = EditorView.domEventHandlers({
  beforeinput({ inputType, data }, editor) {
    const { state } = editor;
    if (inputType !== "insertText" || data === null || state.selection.main.empty || state.readOnly) return false;
    editor.dispatch(state.replaceSelection(data), { userEvent: "input.type", scrollIntoView: true });
    return true;
  },
});

function diagnose(text: string, findings: Finding[]): Diagnostic[] {
  const reading = readJsonText(text);
  if ("mistake" in reading) return [{ from: reading.at, to: reading.at, severity: "error", message: reading.mistake }];
  return findings.map(({ path, message, level }) => {
    const { from, to } = nearest(reading.places, path) ?? { from: 0, to: 1 };
    return { from, to, message, severity: level === "error" ? "error" : "warning" };
  });
}

/** Scrolls the editor alone. Its own way would scroll the page too, from under whoever types in a form. */
function reveal(editor: EditorView, position: number): void {
  const { scrollDOM: scroller } = editor;
  const { top, bottom } = editor.lineBlockAt(position);
  if (top < scroller.scrollTop || bottom > scroller.scrollTop + scroller.clientHeight) {
    scroller.scrollTop = top - scroller.clientHeight / 3;
  }
}

/** It is large, so load it with `lazy` where it is not shown at once. */
export function JsonEditor(props: JsonEditorProps): ReactNode {
  const { label, value, onChange, onMistake, refuse, findings, readOnly = false, maxHeight = "32rem" } = props;
  const frame = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView>(null);
  const written = useRef<unknown>(undefined);
  const [mistake, setMistake] = useState<string>();

  const report = useEffectEvent((found: string | undefined) => {
    setMistake(found);
    onMistake?.(found);
  });
  const read = useEffectEvent((text: string) => {
    const reading = readJsonText(text);
    const found = "mistake" in reading ? reading.mistake : refuse?.(reading.value);
    report(found);
    if (found !== undefined || "mistake" in reading) return;
    written.current = reading.value;
    onChange?.(reading.value);
  });

  useLayoutEffect(() => {
    const editor = new EditorView({
      parent: frame.current ?? undefined,
      extensions: [
        [json(), lineNumbers(), history(), indentOnInput(), bracketMatching(), syntaxHighlighting(colours), theme],
        keymap.of([...defaultKeymap, ...historyKeymap]),
        typingOverSelection,
        EditorView.lineWrapping,
        EditorView.cspNonce.of(styleNonce),
        EditorView.theme({ "&": { maxHeight } }),
        EditorView.contentAttributes.of({ "aria-label": label, tabindex: "0" }),
        EditorState.readOnly.of(readOnly),
        EditorView.updateListener.of(({ docChanged, transactions, state }) => {
          if (docChanged && !transactions.some((change) => change.annotation(Transaction.remote))) {
            read(state.doc.toString());
          }
        }),
      ],
    });
    view.current = editor;
    written.current = undefined;
    return () => editor.destroy();
  }, [label, readOnly, maxHeight]);

  // A later effect could run after the next key, and would take the echo of the last one for a new value.
  useLayoutEffect(() => {
    const editor = view.current;
    if (!editor || sameJson(value, written.current)) return;
    written.current = value;
    const changes = changeBetween(editor.state.doc.toString(), writeJsonText(value));
    // Undoing the first text would leave none.
    const undoable = Transaction.addToHistory.of(editor.state.doc.length > 0);
    editor.dispatch({ changes, annotations: [Transaction.remote.of(true), undoable] });
    reveal(editor, changes.from);
    report(undefined);
  }, [value, label, readOnly, maxHeight]);

  useEffect(() => {
    const editor = view.current;
    editor?.dispatch(setDiagnostics(editor.state, diagnose(editor.state.doc.toString(), findings ?? [])));
  }, [value, findings, mistake]);

  return (
    <div>
      <div ref={frame} className={classes.frame} data-invalid={mistake && true} />
      {mistake && (
        <Text role="alert" size="sm" c="var(--mantine-color-error)" mt={6}>
          {mistake}
        </Text>
      )}
    </div>
  );
}
