// Highlighting. The five languages differ little in their tokens, so one reader serves them all.

import {
  HighlightStyle,
  StreamLanguage,
  type StringStream,
  syntaxHighlighting,
} from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { tags } from "@lezer/highlight";
import type { Language, Outline } from "../api/types";

const MSL_KEYWORDS = ["and", "by", "grep", "like", "match", "not", "resolve"];

const COLOURS = HighlightStyle.define([
  { tag: tags.keyword, class: "token-keyword" },
  { tag: tags.string, class: "token-string" },
  { tag: tags.number, class: "token-number" },
  { tag: tags.comment, class: "token-comment" },
  { tag: tags.typeName, class: "token-name" },
  { tag: tags.atom, class: "token-parameter" },
]);

export function keywordsOf(language: Language, outline: Outline): string[] {
  const own = outline.languages.find(({ name }) => name === language)?.keywords;
  return own?.length ? own : MSL_KEYWORDS;
}

export function highlighting(language: Language, outline: Outline): Extension {
  const keywords = new Set(keywordsOf(language, outline));
  const names = new Set([...outline.views, ...outline.sources].map(({ name }) => name));
  const token = (stream: StringStream, state: { isInComment: boolean }): string | null => {
    if (state.isInComment || stream.match("/*")) {
      state.isInComment = !stream.match(/.*?\*\//);
      if (state.isInComment) stream.skipToEnd();
      return "comment";
    }
    if (stream.match(language === "msl" ? /\/\/.*/ : /(\/\/|--(?!>)).*/)) return "comment";
    if (stream.match(/"(\\.|[^"\\])*"?|'[^']*'?/)) return "string";
    if (stream.match(/\d+(\.\d+)?/)) return "number";
    if (stream.match(/\$[\p{L}\p{N}_]+/u)) return "atom";
    // After a dot, even a keyword is a label.
    if (stream.match(/`[^`]*`?|\.[\p{L}_][\p{L}\p{N}_]*/u)) return null;
    if (!stream.match(/[\p{L}_][\p{L}\p{N}_]*/u)) {
      stream.next();
      return null;
    }
    const word = stream.current();
    return names.has(word) ? "typeName" : keywords.has(word.toLowerCase()) ? "keyword" : null;
  };
  const reader = StreamLanguage.define({ token, startState: () => ({ isInComment: false }) });
  return [reader, syntaxHighlighting(COLOURS)];
}
