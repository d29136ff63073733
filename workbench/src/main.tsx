// The workbench. It knows medley only through the HTTP API, and shows all source text as text.

import "./app/theme.css";
import "./parts/controls.css";

import { QueryClientProvider } from "@tanstack/react-query";
import { createRoot } from "react-dom/client";
import { cache } from "./api/queries";
import { App } from "./app/App";

const root = document.getElementById("app");
if (root) {
  createRoot(root).render(
    <QueryClientProvider client={cache}>
      <App />
    </QueryClientProvider>,
  );
}
