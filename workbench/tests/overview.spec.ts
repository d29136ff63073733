import { expect, expectPresentable, test } from "./fixtures";

test("the flow has counts and health, and each part says more", async ({ page, serve }) => {
  const project = await serve({ example: "bibliography" });
  project.write("data/export.csv", `${project.read("data/export.csv")}"an open quote\n`);
  project.write("data/course.html", project.read("data/course.html").replace("1992", "1993"));
  await project.open("");
  await expect(page.getByRole("button", { name: /^paper/ })).toContainText("10 objects");
  await expect(page.getByText("4 of 4")).toBeVisible();

  await page.getByRole("button", { name: "Run now" }).click();
  await expect(page.getByRole("button", { name: /^export/ })).toContainText("1 rejected");
  await expect(page.getByText("3 of 4")).toBeVisible();
  await page.getByRole("button", { name: "bibliography.msl:29" }).click();
  await expect(page.getByRole("textbox", { name: /The rule at/ })).toContainText("<person(");
  await page.getByRole("button", { name: /^paper/ }).click();
  await page.getByRole("link", { name: "Explore it" }).click();
  await expect(page.getByText(/^10 answers/)).toBeVisible();
});

test("the runs say what changed, also one from the command line", async ({ page, serve }) => {
  const project = await serve({ example: "bibliography" });
  await project.open("overview");
  await expect(page.getByRole("heading", { name: "What changed in run 1" })).toBeVisible();
  project.medley("edit", "set", "object fusion in mediator systems", "year=1997");
  project.medley("edit", "remove", "Rajaraman");
  project.medley("run");
  const changes = page.getByRole("region", { name: "What changed in run 2" });
  await expect(changes.getByRole("deletion")).toHaveText("1996");
  await expect(changes.getByRole("insertion")).toHaveText("1997");
  await expectPresentable(page, "overview");
  await changes.getByRole("link", { name: "Rajaraman" }).click();
  await expect(page.getByText("as it was in run 1")).toBeVisible();
});

test("a first run is started from the page, and a failed one says why", async ({ page, serve }) => {
  const project = await serve({ example: "transit", run: false });
  await project.open("overview");
  await expect(page.getByText("No run is stored yet")).toBeVisible();
  await page.getByRole("button", { name: "Run now" }).click();
  await expect(page.getByRole("button", { name: /^Run 1/ })).toBeVisible();
  await expectPresentable(page, "overview-transit");
  project.write("medley.toml", project.read("medley.toml").replace(".csv", ".gone"));
  await page.getByRole("button", { name: "Run now" }).click();
  await expect(page.getByRole("alert")).toContainText(/The latest run failed.*\.gone/s);
});
