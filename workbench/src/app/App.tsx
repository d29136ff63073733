import "./app.css";

import { type ReactNode, useEffect, useRef } from "react";
import { Refusal } from "../api/client";
import { useOutline, useServer } from "../api/queries";
import { Loaded } from "../parts/Loaded";
import { Failure } from "../parts/Remarks";
import { Header } from "./Header";
import { Notices } from "./notices";
import { useRoute } from "./route";
import { SCREENS } from "./screens";
import { SignIn } from "./SignIn";

export function App(): ReactNode {
  const server = useServer();
  const lacksToken = server.error instanceof Refusal && server.error.status === 401;
  // While a token is being tried, the form stays.
  if (lacksToken || (server.isPending && server.errorUpdateCount > 0)) {
    return <SignIn retry={async () => (await server.refetch()).isSuccess} />;
  }
  return <Loaded query={server}>{() => <Workbench />}</Loaded>;
}

function Workbench(): ReactNode {
  const { screen, parameters } = useRoute();
  const entry = SCREENS.find((it) => it.screen === screen) ?? SCREENS[0];
  const outline = useOutline();
  const main = useRef<HTMLElement>(null);
  const name = outline.data?.name;

  useEffect(() => {
    document.title = [entry.title, name, "medley"].filter(Boolean).join(" · ");
  }, [entry, name]);

  return (
    <div className="app">
      <Header current={entry} outline={outline.data} skip={() => main.current?.focus()} />
      <main ref={main} tabIndex={-1}>
        <h1 className="unseen">{entry.title}</h1>
        {/* A project file that is saved half-edited should not cost the work on the screen. */}
        {outline.isRefetchError && <Failure error={outline.error} />}
        {outline.isLoadingError && (
          <p className="muted">
            The workbench needs a project without mistakes. It tries again every few seconds.
          </p>
        )}
        <Loaded query={outline}>
          {(data) => <entry.View outline={data} parameters={parameters} />}
        </Loaded>
      </main>
      <Notices />
    </div>
  );
}
