// A source's lesson, which the browser's tab keeps, and how it bears on the page in sight.

import { useKept } from "../draw/useKept";
import type { InertPage, PageOf, TaughtPage } from "./api";
import { type Lesson, NO_LESSON } from "./lesson";

interface Kept {
  lesson: Lesson;
  page: TaughtPage;
}

interface Teaching {
  lesson: Lesson;
  setLesson: (lesson: Lesson) => void;
  /** The page that the examples are from, if it is another. */
  taughtOn?: TaughtPage;
  /** Whether there were examples from this page before it changed. */
  isOutdated: boolean;
}

export function useLesson({ source, document, param }: PageOf, inert: InertPage): Teaching {
  const [kept, setKept] = useKept<Kept | undefined>(`medley-lesson-${source}`, undefined);
  const here = { document, param, name: inert.name, version: inert.version };
  const differs = kept !== undefined && kept.page.version !== here.version;
  const isOutdated =
    differs && kept.page.document === document && kept.page.param.join() === param.join();
  const taughtOn = differs && !isOutdated ? kept.page : undefined;
  return {
    lesson: kept && !isOutdated ? kept.lesson : NO_LESSON,
    setLesson: (lesson) =>
      setKept(lesson.fields.length > 0 ? { lesson, page: taughtOn ?? here } : undefined),
    taughtOn,
    isOutdated,
  };
}
