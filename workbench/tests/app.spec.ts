// What holds for every screen.

import { expect, expectPresentable, test } from "./fixtures";

const SPEC = `
<book(I) book {<title T> <year Y>}> :- <row {<id I> <title T> <year Y>}>@a.
<book(I) book {<title T> <year Y>}> :- <row {<id I> <title T> <year Y>}>@b.
resolve book.* by prefer(a).`;

function twoLists(a: string[], b: string[]) {
  const file = (rows: string[]) => ["id,title,year", ...rows, ""].join("\n");
  const project = "spec = 'spec.msl'\nsources.a.path = 'a.csv'\nsources.b.path = 'b.csv'";
  return { "medley.toml": project, "spec.msl": SPEC, "a.csv": file(a), "b.csv": file(b) };
}

test("a token is asked for once", async ({ page, serve }) => {
  await (await serve({ example: "citations", token: "a-token-of-some-length" })).open("overview");
  await page.getByLabel("Token").fill("a-guess");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("alert")).toHaveText("That is not the token.");
  await expectPresentable(page, "sign-in");
  await page.getByLabel("Token").fill("a-token-of-some-length");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("heading", { name: "Last runs" })).toBeVisible();
  await page.reload();
  await expect(page.getByRole("heading", { name: "Last runs" })).toBeVisible();
});

test("a read-only server offers no change", async ({ page, serve }) => {
  const project = await serve({ example: "products", flags: [] });
  await project.open("object?id=s3");
  await expect(page.getByText("lost to prefer(shop)")).toBeVisible();
  await expect(page.getByText("read-only")).toBeVisible();
  await expect(
    page.getByRole("button", { name: /Run now|Correct|Use this|different|Add/ }),
  ).toHaveCount(0);
});

test("the theme can be the opposite of the system's, and is remembered", async ({
  page,
  serve,
}) => {
  await (await serve({ example: "citations" })).open("overview");
  await page.getByRole("button", { name: "Switch between light and dark" }).click();
  await page.reload();
  await expect(page.locator("body")).toHaveCSS("background-color", "rgb(18, 21, 24)");
});

test("source text stays text", async ({ page, serve }) => {
  const markup = "<img src=x onerror=alert(1)><script>alert(2)</script>";
  const files = twoLists([`${markup},${markup},1`], [`${markup},javascript:alert(3),2`]);
  const project = await serve({
    files: {
      ...files,
      "n.json": '[{"n": 9007199254740993}]',
      "medley.toml": `${files["medley.toml"]}\nsources.n.path = 'n.json'`,
    },
  });
  const routes = [
    "overview",
    "review",
    `object?id=${encodeURIComponent(markup)}`,
    "explore?q=select B from book B",
  ];
  for (const route of routes) {
    await project.open(route);
    await expect(page.getByText(markup).first()).toBeVisible();
    await expect(page.locator("main img, main script, a[href^=javascript]")).toHaveCount(0);
  }
  for (const name of ["Tree", "Graph"]) {
    await page.getByRole("radio", { name }).click();
    await expect(page.getByText(markup).first()).toBeVisible();
  }
  await project.open("explore?q=select N.n from n N");
  await page.getByRole("radio", { name: "Table" }).click();
  await expect(page.getByRole("cell")).toHaveText("9007199254740993");
});

test("a view of 100,000 objects is usable on every screen", async ({ page, serve }) => {
  const rows = (year: number) =>
    Array.from({ length: 100_000 }, (_, id) => `${id},Book ${id},${year}`);
  const project = await serve({ files: twoLists(rows(2000), rows(2001)) });
  const elements = () => page.locator("*").count();

  await project.open("overview");
  await expect(page.getByText("These are the first 200 of 100,000 changes")).toBeVisible();

  await project.open("explore?q=select B from book B");
  await expect(page.getByText(/^100,000 answers/)).toBeVisible();
  await page.getByRole("table").press("End");
  await expect(page.getByRole("cell", { name: "Book 99999" })).toBeVisible();
  await page.getByRole("radio", { name: "Tree" }).click();
  await page.getByRole("tree", { name: "Answers" }).press("End");
  await expect(page.getByRole("treeitem", { name: "99999" })).toBeVisible();
  expect(await elements()).toBeLessThan(2000);
  await page.getByRole("radio", { name: "Graph" }).click();
  await expect(page.getByText(/The graph holds the first \d+ of 100,000 answers/)).toBeVisible();

  await project.open("object");
  await page.getByRole("listbox").press("End");
  await expect(page.getByRole("heading", { name: "Book 99999" })).toBeVisible();
  await page.getByRole("searchbox").fill("book 54321");
  await expect(page.getByRole("listbox").getByRole("option")).toHaveCount(1);

  await project.open("review");
  await expect(page.getByRole("button", { name: "2 Choose" })).toBeVisible();
  await page.keyboard.press("2");
  await expect(page.getByText("edits await a run")).toBeVisible();
  expect(await elements()).toBeLessThan(2000);
});
