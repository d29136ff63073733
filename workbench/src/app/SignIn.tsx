import { type ReactNode, useState } from "react";
import { keepToken } from "../api/client";

/** `retry` says whether the server now lets the page in. */
export function SignIn({ retry }: { retry: () => Promise<boolean> }): ReactNode {
  const [token, setToken] = useState("");
  const [isWrong, setIsWrong] = useState(false);
  const submit = async (): Promise<void> => {
    keepToken(token.trim());
    setIsWrong(!(await retry()));
  };
  return (
    <main className="sign-in">
      <form
        className="panel"
        onSubmit={(event) => {
          event.preventDefault();
          void submit();
        }}
      >
        <h1>This server needs a token</h1>
        <p className="muted">
          It is the one that the server was started with. This tab keeps it until it is closed.
        </p>
        <label className="field">
          Token
          <input
            type="password"
            autoFocus
            required
            pattern="\s*[!-~]+\s*"
            value={token}
            onChange={(event) => setToken(event.target.value)}
          />
        </label>
        {isWrong && (
          <p role="alert" className="bad">
            That is not the token.
          </p>
        )}
        <button className="primary">Open the workbench</button>
      </form>
    </main>
  );
}
