// A real `medley serve` on a copy of a project, and what every screen is held to.

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { test as base, expect, type Page } from "@playwright/test";
import axe from "axe-core";

const ROOT = resolve(import.meta.dirname, "../..");
const MEDLEY = process.env.MEDLEY ?? join(ROOT, "target/debug/medley");

interface Setup {
  /** A project under specs/ to start from. */
  example?: string;
  files?: Record<string, string>;
  /** Whether a run is stored first. */
  run?: boolean;
  flags?: string[];
  token?: string;
}

export interface Project {
  /** Shows the workbench at this address, as in `explore?q=…`. */
  open(route: string): Promise<void>;
  medley(...words: string[]): string;
  read(name: string): string;
  write(name: string, text: string): void;
}

export const test = base.extend<{ serve: (setup: Setup) => Promise<Project> }>({
  serve: async ({ page }, use) => {
    const scratch = mkdtempSync(join(tmpdir(), "workbench-"));
    const servers: ChildProcess[] = [];
    const faults: string[] = [];
    page.on("pageerror", (error) => faults.push(String(error)));
    page.on("dialog", (dialog) => {
      faults.push(`a script opened a dialog: ${dialog.message()}`);
      void dialog.dismiss();
    });

    await use(async ({ example, files = {}, run = true, flags = ["--allow-edit"], token }) => {
      const folder = join(scratch, example ?? "project");
      const filter = (path: string) => ![".medley", "out"].includes(basename(path));
      cpSync(example ? join(ROOT, "specs", example) : empty(scratch), folder, {
        recursive: true,
        filter,
      });
      const write = (name: string, text: string) => writeFileSync(join(folder, name), text);
      const medley = (...words: string[]) =>
        execFileSync(MEDLEY, [...words, "--quiet"], {
          cwd: folder,
          encoding: "utf8",
          stdio: "pipe",
        });
      Object.entries(files).forEach(([name, text]) => write(name, text));
      if (run) medley("run");

      const env = { ...process.env, NO_PROXY: "*", MEDLEY_TOKEN: token };
      const server = spawn(MEDLEY, ["serve", "--port", "0", ...flags], { cwd: folder, env });
      servers.push(server);
      const [first] = await once(createInterface(server.stderr), "line");
      const address = first.replace("listening on ", "");
      page.on("request", (request) => {
        const url = request.url();
        if (url.startsWith("http") && !url.startsWith(address)) faults.push(`it loaded ${url}`);
      });
      const open = async (route: string) => void (await page.goto(`${address}/#/${route}`));
      return { open, medley, write, read: (name) => readFileSync(join(folder, name), "utf8") };
    });

    await page.close();
    await Promise.all(servers.map((server) => server.kill() && once(server, "exit")));
    rmSync(scratch, { recursive: true });
    expect(faults).toEqual([]);
  },
});

function empty(scratch: string): string {
  return mkdtempSync(join(scratch, "empty-"));
}

const LOOKS = [
  { name: "light", colorScheme: "light", width: 1360 },
  { name: "dark", colorScheme: "dark", width: 1360 },
  { name: "narrow", colorScheme: "light", width: 400 },
] as const;

/**
 * The page as it is passes axe and fits its window: in light, in dark and when narrow.
 * If SCREENSHOTS names a folder, each of these is saved there.
 */
export async function expectPresentable(page: Page, screen: string): Promise<void> {
  await page.evaluate(axe.source);
  for (const { name, colorScheme, width } of LOOKS) {
    await page.emulateMedia({ colorScheme, reducedMotion: "reduce" });
    await page.setViewportSize({ width, height: 850 });
    const { violations } = await page.evaluate(() => window.axe.run({ iframes: false }));
    if (process.env.SCREENSHOTS) {
      const path = join(process.env.SCREENSHOTS, `${screen}-${name}.png`);
      await page.screenshot({ path, fullPage: true });
    }
    const found = violations.map(
      (it) => `${it.id}: ${it.nodes[0].html} ${it.nodes[0].failureSummary}`,
    );
    expect.soft(found, name).toEqual([]);
    expect.soft(await page.evaluate(() => document.documentElement.scrollWidth), name).toBe(width);
  }
  await page.setViewportSize({ width: LOOKS[0].width, height: 850 });
}

export { expect };
