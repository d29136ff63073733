import { readFileSync } from "node:fs";
import type { Page } from "@playwright/test";
import { expect, expectPresentable, test } from "./fixtures";

const editor = (page: Page) => page.getByRole("textbox", { name: "Query" });
const results = (page: Page) => page.getByRole("region", { name: "Results" });
const show = (page: Page, name: string) => page.getByRole("radio", { name }).click();
const asking = (q: string) => `explore?${new URLSearchParams({ q })}`;

test("a query is typed with completion, and asked from the keyboard", async ({ page, serve }) => {
  await (await serve({ example: "bibliography" })).open("explore");
  await editor(page).fill("select P.title from paper P where ");
  await editor(page).pressSequentially("P.ye");
  await expect(page.getByRole("option", { name: "year integer" })).toBeVisible();
  await page.getByRole("option", { name: "year integer" }).click();
  await editor(page).pressSequentially(" = 1992");
  await page.keyboard.press("Control+Enter");
  await expect(results(page).getByRole("cell")).toHaveText([/^Mediators in the Architecture/]);
  await expect(results(page)).toContainText("4 sources complete");
  await expect(editor(page).locator(".token-keyword")).toHaveText(["select", "from", "where"]);

  await editor(page).fill("select half of a thought");
  await page.reload();
  await expect(editor(page)).toHaveText("select half of a thought");
  await expect(results(page).getByRole("cell")).toHaveCount(1);
});

test("a mistake is marked in its place", async ({ page, serve }) => {
  await (await serve({ example: "bibliography" })).open("explore");
  await editor(page).fill("select '😀' as x from papr P");
  await expect(page.locator(".cm-lintRange-error")).toHaveText("papr");
  await page.keyboard.press("Control+Enter");
  await expect(results(page).getByRole("alert")).toContainText("did you mean paper?");
  await expectPresentable(page, "explore-mistake");
});

test("the shape builds a query, whose results are a table, a tree and a plan", async ({
  page,
  serve,
}) => {
  await (await serve({ example: "bibliography" })).open("explore");
  const shape = page.getByRole("tree", { name: "Views and sources" });
  for (const name of ["title", "author", "year"]) {
    await shape.getByRole("treeitem", { name: new RegExp(`^${name}`) }).click();
  }
  await expect(editor(page)).toHaveText("select P.title, P.author, P.yearfrom paper P");
  await expect(results(page).getByRole("columnheader")).toHaveText(["title", "author", "year"]);
  await results(page).getByRole("button", { name: "year" }).click();
  await expect(results(page).getByRole("row").nth(1)).toContainText("1990");
  await expectPresentable(page, "explore");

  await show(page, "Tree");
  await results(page).getByRole("tree").press("ArrowLeft");
  await expect(results(page).getByRole("treeitem")).toHaveCount(10);
  await results(page).getByRole("tree").press("ArrowRight");
  await expect(results(page).getByRole("treeitem").nth(2)).toHaveText("authorGio Wiederhold");
  await expectPresentable(page, "explore-tree");

  await show(page, "Plan");
  await expect(page.getByRole("region", { name: "The plan" })).toContainText("library");
  await page.getByLabel("Evaluate it").check();
  await expect(page.getByRole("region", { name: "The plan" })).toContainText(" ms");

  const saving = page.waitForEvent("download");
  await page.getByLabel("Download").selectOption("csv");
  expect(readFileSync(await (await saving).path(), "utf8")).toMatch(/^title,(author,){8}year\n/);

  await shape.getByRole("treeitem", { name: "export source" }).click();
  await expect(shape.getByRole("treeitem", { name: /Publication Year/i })).toBeVisible();
});

test("results are a graph that can be followed", async ({ page, serve }) => {
  const project = await serve({ example: "citations" });
  await project.open(asking("select P from paper P where P.key = 'oem'"));
  await show(page, "Graph");
  const linked = page.locator(".dot.linked", { hasText: "mediators" });
  await linked.click();
  await page.getByRole("button", { name: "Follow its links" }).click();
  await expect(page.locator(".dot.object", { hasText: "Mediators in the" })).toBeVisible();
  await project.open(asking("select P from paper P"));
  await expect(page.locator(".dot.object")).toHaveCount(7);
  await expect(page.locator(".react-flow__edge")).toHaveCount(12);
  await expectPresentable(page, "explore-graph");
});

test("a scope, a parameter and another language narrow the answers", async ({ page, serve }) => {
  await (await serve({ example: "transit" })).open(asking("select S.name, S.by from stop S"));
  await page.getByLabel("Scope").selectOption("access");
  await expect(results(page).getByRole("cell")).toHaveText(["Central", "lift", "Harbour", "ramp"]);
  await show(page, "DUO");
  await editor(page).fill("(s:stop where s.by = $way) return s.name");
  await page.getByLabel("$way").fill("ramp");
  await page.getByLabel("$way").press("Enter");
  await expect(results(page).getByRole("cell")).toHaveText(["Harbour"]);
});
