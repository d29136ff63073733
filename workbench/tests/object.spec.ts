import { expect, expectPresentable, test } from "./fixtures";

const OEM = "object exchange across heterogeneous information sources";

test("each value has its sources and its rivals, and can be corrected", async ({ page, serve }) => {
  const project = await serve({ example: "bibliography" });
  await project.open("object");
  await page.getByRole("option", { name: /^Object Exchange/ }).click();
  const year = page.getByRole("group", { name: "year", exact: true });
  await expect(year.getByRole("listitem")).toHaveText([
    /^1995.*index.*export.*course.*won the vote 3 to 1$/,
    /^1994.*library data\/library.bib:14.*outvoted 3 to 1/,
  ]);
  await expectPresentable(page, "object");

  await year.getByRole("button", { name: "Use this" }).click();
  await expect(year).toContainText("From the next run: 1994");
  await year.getByRole("button", { name: "Undo" }).click();
  await expect(year).not.toContainText("From the next run");

  await page.getByRole("button", { name: "Correct year" }).press("Enter");
  await page.keyboard.type("1996");
  await page.getByLabel("Note", { exact: true }).fill("from the title page");
  await expectPresentable(page, "object-correcting");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("button", { name: "Correct year" })).toBeFocused();
  expect(project.read("medley.edits")).toContain(
    `set paper("${OEM}") year=1996  # from the title page`,
  );

  await expect(page.getByText("edits await a run")).toBeVisible();
  await page.getByRole("button", { name: "Run now" }).click();
  await expect(year.getByRole("listitem").first()).toContainText(
    /^1996.*edit.*from the title page/,
  );
  await expect(page.getByRole("region", { name: "History" }).getByRole("insertion")).toHaveText(
    "1996",
  );
});

test("a label is added and removed, and the object is filed", async ({ page, serve }) => {
  const project = await serve({ example: "bibliography" });
  await project.open(`object?id=${OEM}`);
  await page.getByRole("button", { name: "Add a value" }).click();
  await page.getByLabel("Label", { exact: true }).fill("shelf");
  await page.getByLabel("Value 1", { exact: true }).fill("B 12");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("group", { name: "shelf" })).toContainText("B 12");
  await page.getByRole("button", { name: "Correct pages" }).click();
  await page.getByRole("button", { name: "Remove value 1" }).click();
  await page.getByRole("button", { name: "Remove the label" }).click();
  await expect(page.getByRole("group", { name: "pages" })).toContainText("From the next run");

  await page.getByLabel("File under a category").fill("thesis");
  await page.keyboard.press("Enter");
  await expect(page.getByRole("button", { name: "Take it out of thesis" })).toBeVisible();
  const filed = () =>
    project.medley("query", "--scope", "thesis", "select shelf, pages from paper");
  expect(JSON.parse(filed())).toEqual({ "@label": "answer", shelf: "B 12" });
  await page.getByRole("button", { name: "Take it out of thesis" }).click();
  await expect.poll(filed).toBe("");
});

test("a merge shows its reason, and can be refused", async ({ page, serve }) => {
  const project = await serve({ example: "products" });
  await project.open("object?id=s3");
  const merge = page.getByRole("region", { name: "Merged from 2 objects" });
  await expect(merge).toContainText("Score 0.95, where 0.50 is needed");
  await merge.scrollIntoViewIfNeeded();
  await expectPresentable(page, "object-merge");
  await merge.getByRole("button", { name: "These are different" }).click();
  await expect(page.getByRole("region", { name: "Edits" })).toContainText(
    'different product("W-104") product("s3")',
  );
});

test("a value that came through a view leads back to it", async ({ page, serve }) => {
  await (await serve({ example: "bibliography" })).open("object?id=Rajaraman");
  await page
    .getByRole("group", { name: "name" })
    .getByRole("link", { name: /^the tsimmis/ })
    .click();
  await expect(page.getByRole("heading", { name: /^The TSIMMIS Approach/ })).toBeVisible();
});

test("a nested object is corrected on its own page, and never replaced by a link", async ({
  page,
  serve,
}) => {
  const files = {
    "medley.toml": "spec = 's.msl'\nsources.a.path = 'a.csv'",
    "s.msl":
      "<book(I) book {<title T> <press(N) press {<name N>}>}> :- <row {<id I> <title T> <by N>}>@a.",
    "a.csv": "id,title,by\n1,Emma,Murray\n",
  };
  const project = await serve({ files });
  await project.open("object?id=1");
  await expect(page.getByRole("button", { name: /^Correct/ })).toHaveCount(1);
  await page.getByRole("link", { name: "Murray" }).click();
  await expect(page.getByText("press, nested in book")).toBeVisible();
  await expect(page.getByLabel("File under a category")).toHaveCount(0);
  await page.getByRole("button", { name: "Correct name" }).click();
  await page.keyboard.type("John Murray\n");
  await expect(page.getByRole("region", { name: "Edits" })).toContainText('name="John Murray"');
});
