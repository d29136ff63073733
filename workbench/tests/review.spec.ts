import { expect, expectPresentable, type Project, test } from "./fixtures";

function edits(project: Project): string[] {
  const lines = project.medley("edit", "list").split("\n").filter(Boolean);
  return lines.map((line) => JSON.parse(line).edit);
}

test("matches are decided from the keyboard, and stay decided", async ({ page, serve }) => {
  const project = await serve({ example: "products" });
  await project.open("review");
  await expect(page.getByRole("region", { name: "Case" })).toContainText("Norvik KT-310");
  await expectPresentable(page, "review-matches");
  // Keys come faster than they are saved, and the last two take back a slip.
  await page.keyboard.type("sdsuj");
  await expect(page.getByText("2 of 9 decided")).toBeVisible();
  await page.keyboard.type("kks");
  await expect
    .poll(() => edits(project))
    .toEqual(['same product("W-102") product("s1")', 'same product("W-108") product("s8")']);

  await page.getByRole("region", { name: "Case" }).getByRole("link").first().click();
  await expect(page.getByRole("heading", { name: "Values and sources" })).toBeVisible();
  await page.goBack();
  await expect(page.getByText("2 of 9 decided")).toBeVisible();
  await expect(page.getByRole("option").nth(2)).toHaveAttribute("aria-selected", "true");

  await page.reload();
  await expect(page.getByText("0 of 7 decided")).toBeVisible();
});

test("a conflict is decided by its number", async ({ page, serve }) => {
  const project = await serve({ example: "bibliography" });
  await project.open("review");
  await page.getByRole("option").nth(1).click();
  await expect(page.getByRole("button", { name: "2 Choose" })).toBeVisible();
  await expectPresentable(page, "review-conflicts");
  await page.keyboard.press("k");
  await expect(page.getByRole("region", { name: "Case" })).toContainText("G. Wiederhold");
  await page.keyboard.press("2");
  await expect(page.getByRole("option").first()).toContainText("G. Wiederhold");
  await expect
    .poll(() => edits(project))
    .toEqual([
      'set paper("mediators in the architecture of future information systems") author="G. Wiederhold"',
    ]);
});

test("a decision that cannot be saved is taken back, with the reason", async ({ page, serve }) => {
  const project = await serve({ example: "products" });
  await project.open("review");
  await expect(page.getByText("0 of 9 decided")).toBeVisible();
  project.write("medley.edits", "format 9\n");
  await page.keyboard.press("s");
  await expect(page.getByRole("status", { name: "Notices" })).toContainText("format");
  await expect(page.getByText("0 of 9 decided")).toBeVisible();
});
