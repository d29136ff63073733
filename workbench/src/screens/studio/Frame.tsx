import { type ReactNode, useEffect } from "react";
import { addStyles, pointAt } from "./marks";
import { type Aim, type Target, targetAt } from "./spots";

interface Props {
  html: string;
  /** What `onLoad` gave. */
  page: Document | undefined;
  aim: Aim;
  onLoad: (page: Document) => void;
  onChoose: (target: Target) => void;
}

/** The page may run no script, so its events are heard from out here. */
export function Frame({ html, page, aim, onLoad, onChoose }: Props): ReactNode {
  useEffect(() => {
    if (!page) return;
    const listening = new AbortController();
    const on = (type: string, act: (target: Target | undefined) => void): void => {
      const hear = ({ target }: Event): void => act(targetAt(target as Element, aim));
      page.documentElement.addEventListener(type, hear, { signal: listening.signal });
    };
    on("mouseover", (target) => pointAt(page, target?.node));
    on("mouseleave", () => pointAt(page, undefined));
    on("click", (target) => target && onChoose(target));
    return () => listening.abort();
  }, [page, aim, onChoose]);

  return (
    <iframe
      title="The source's page"
      sandbox="allow-same-origin"
      srcDoc={html}
      onLoad={({ currentTarget: { contentDocument } }) => {
        if (!contentDocument) return;
        addStyles(contentDocument);
        onLoad(contentDocument);
      }}
    />
  );
}
