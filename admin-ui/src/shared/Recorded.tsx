import type { ReactNode } from "react";
import classes from "./Recorded.module.css";

// What draws nothing, passes for a plain space or turns text around, and spaces that a browser would collapse.
const unseen = /([\p{C}\p{Zl}\p{Zp}\p{Default_Ignorable_Code_Point}\u2800]|(?! )\p{Zs}|^ | $|(?<= ) )/gu;

const shortWord = /^[!-~]{1,28}$/;

function codePoint(character: string): string {
  return `U+${(character.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0")}`;
}

/** As Recorded, for where only a string will do. Plain spaces stay. */
export function spellUnseen(text: string): string {
  return text.replace(unseen, (character) => (character === " " ? character : `‹${codePoint(character)}›`));
}

interface RecordedProps {
  text: string;
  /** Cuts it to this many characters, and says so with an ellipsis. */
  most?: number;
}

/** Text that a stranger may have chosen. It cannot hide a character, or reorder itself or what is around it. */
export function Recorded({ text, most = Infinity }: RecordedProps): ReactNode {
  const shown = text.length > most ? `${text.slice(0, most).replace(/\p{Cs}$/u, "")}…` : text;
  return (
    <bdi dir="ltr" className={classes.text} data-word={shortWord.test(shown) || undefined}>
      {shown.split(unseen).map((part, index) =>
        index % 2 === 0 ? (
          part
        ) : (
          <span key={index} className={classes.unseen} title="A character that cannot be seen">
            {codePoint(part)}
          </span>
        ),
      )}
    </bdi>
  );
}
