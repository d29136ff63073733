import { SunMoon } from "lucide-react";
import type { ReactNode } from "react";
import type { Outline } from "../api/types";
import { href } from "./route";
import { RunControl } from "./RunControl";
import { type ScreenEntry, SCREENS } from "./screens";
import { switchTheme } from "./theme";

interface Props {
  current: ScreenEntry;
  outline?: Outline;
  skip: () => void;
}

export function Header({ current, outline, skip }: Props): ReactNode {
  return (
    <header className="header">
      <button className="skip" onClick={skip}>
        Skip to the content
      </button>
      <div className="brand">
        <svg viewBox="0 0 24 24" aria-hidden>
          <path d="M2 5c8 0 6 7 13 7M2 19c8 0 6-7 13-7M2 12h20" />
        </svg>
        <b>medley</b>
        <span className="muted clip">{outline?.name}</span>
      </div>
      <nav aria-label="Screens">
        {SCREENS.map(({ screen, title, Icon }) => (
          <a
            key={screen}
            href={href(screen)}
            aria-current={screen === current.screen && "page"}
            title={title}
          >
            <Icon />
            <span>{title}</span>
          </a>
        ))}
      </nav>
      <div className="row">
        {outline && <RunControl outline={outline} />}
        <button
          className="quiet icon"
          aria-label="Switch between light and dark"
          onClick={switchTheme}
        >
          <SunMoon />
        </button>
      </div>
    </header>
  );
}
