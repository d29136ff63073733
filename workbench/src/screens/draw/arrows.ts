// A browser breaks a line after any hyphen, even one within an arrow.

import { Decoration, MatchDecorator, ViewPlugin, type ViewUpdate } from "@codemirror/view";

const ARROWS = new MatchDecorator({
  regexp: /<?-\[|\]->?|<?--?>|<--?/g,
  decoration: Decoration.mark({ class: "arrow" }),
});

export const unbrokenArrows = ViewPlugin.define(
  (view) => ({
    marks: ARROWS.createDeco(view),
    update(update: ViewUpdate) {
      this.marks = ARROWS.updateDeco(update, this.marks);
    },
  }),
  { decorations: ({ marks }) => marks },
);
