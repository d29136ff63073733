import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import type { Page } from "@playwright/test";
import { expect, expectPresentable, test } from "./fixtures";

const job = (number: number, title: string, town: string, more = "") => `
  <div class="job ${more}"><h2><a href="/job/${number}">${title}</a></h2>
  <img src="/${number}.png" alt="Logo ${number}"> <span class="town">${town}</span>
  <dl><dt>Pay</dt><dd>${number}0 a year</dd></dl></div>`;
const JOBS = `<style>.job { margin: 8px 0; padding: 8px } h2, dl { margin: 2px 0 }</style><main>
  ${job(1, "Baker", "Oslo")}${job(2, "Pilot", "Bergen")}${job(3, "Smith", "Mo", "filled")}</main>`;

const setup = (html: string) => ({
  run: false,
  flags: [],
  files: {
    "medley.toml": 'spec = "a.msl"\nsources.jobs.path = "jobs.html"\nsources.rows.path = "a.csv"',
    "a.msl": "<thing {<name N>}> :- <row {<name N>}>@rows.",
    "a.csv": "name\nAnn\n",
    "jobs.html": html,
  },
});

const frameOf = (page: Page) => page.frameLocator("iframe");
const cells = (page: Page) => page.getByRole("cell");

async function enter(page: Page, label: string, text: string) {
  await page.getByLabel(label, { exact: true }).fill(text);
  await page.keyboard.press("Enter");
}

test("clicks give a block that reads the same records", async ({ page, serve }) => {
  const project = await serve(setup(JOBS));
  await project.open("studio");
  const frame = frameOf(page);
  await expect(page.getByText("this is a proposal")).toBeVisible();
  await expect(frame.locator("[data-record]")).toHaveCount(3);
  await expectPresentable(page, "studio-proposal");

  await frame.getByText("Baker").hover();
  await expect(frame.locator("[data-pointed]")).toHaveText("Baker");
  for (const text of ["Baker", "Oslo", "10 a year"]) await frame.getByText(text).click();
  await frame.locator("[data-image='Logo 1']").click();
  await expect(page.getByRole("columnheader")).toHaveText(["title", "town", "pay", "image"]);
  await expect(frame.locator("[data-field='1']")).toHaveText(["Oslo", "Bergen", "Mo"]);

  await page.getByRole("button", { name: "Remove image" }).click();
  await enter(page, "Label of town", "city");
  await enter(page, "Example 1 of pay", "10");
  await page.getByRole("button", { name: "Another example of city" }).click();
  await frame.getByText("Bergen").click();
  await expect(page.getByLabel("Example 2 of city", { exact: true })).toHaveValue("Bergen");
  await page.getByRole("radio", { name: "Address" }).click();
  await frame.getByText("Baker").click();
  await page.getByRole("radio", { name: "Not this record" }).click();
  await frame.getByText("Smith").click();
  const expected = ["Baker", "Oslo", "10", "/job/1", "Pilot", "Bergen", "20", "/job/2"];
  await expect(cells(page)).toHaveText(expected);
  await expect(frame.locator("[data-record]")).toHaveCount(2);
  await expectPresentable(page, "studio");

  const download = page.waitForEvent("download");
  await page.getByRole("button", { name: "Download" }).click();
  project.write("medley.toml", readFileSync(await (await download).path(), "utf8"));
  const read = project
    .medley("extract", "jobs", "--format", "csv")
    .trim()
    .split(/[,\r\n]+/);
  expect(read).toEqual(["title", "city", "pay", "link", ...expected]);
});

test("the keyboard alone does it, and copies without a clipboard API", async ({ page, serve }) => {
  await page.addInitScript(() => Reflect.deleteProperty(Navigator.prototype, "clipboard"));
  await (await serve(setup(JOBS))).open("studio");
  await expect(frameOf(page).locator("[data-record]")).toHaveCount(3);
  const tabTo = async (target: ReturnType<Page["locator"]>, key = "Tab") => {
    const hasFocus = () => target.evaluate((it) => it === document.activeElement);
    for (let presses = 0; presses < 40 && !(await hasFocus()); presses++) {
      await page.keyboard.press(key);
    }
    await expect(target).toBeFocused();
  };
  const finder = page.getByLabel("Find a value");
  await tabTo(finder);
  await page.keyboard.type("pil");
  for (const key of ["Enter", "ArrowDown", "ArrowDown", "Enter"]) await page.keyboard.press(key);
  await expect(cells(page)).toHaveText(["Baker", "Oslo", "Pilot", "Bergen", "Smith", "Mo"]);

  await tabTo(page.getByRole("button", { name: "Copy" }));
  await page.keyboard.press("Enter");
  await tabTo(finder, "Shift+Tab");
  await page.keyboard.press("ControlOrMeta+V");
  await expect(finder).toHaveValue(/^\[sources\.jobs].*town = "\.town"/);
});

test("a hostile page runs nothing, loads nothing and goes nowhere", async ({ page, serve }) => {
  const asked: unknown[] = [];
  const trap = createServer((request, response) => response.end(String(asked.push(request.url))));
  await once(trap.listen(0, "127.0.0.1").unref(), "listening");
  const url = `http://127.0.0.1:${(trap.address() as AddressInfo).port}/`;
  const complaints: string[] = [];
  page.on("console", (message) => complaints.push(message.text()));
  const project = await serve(
    setup(`<meta http-equiv="refresh" content="0;url=${url}"><base href="${url}">
      <link rel="stylesheet" href="${url}"><script>alert(1)</script><script src="${url}"></script>
      <style>@import "${url}"; body { background: u\\72l(${url}) } b { color: rgb(1, 2, 3) }</style>
      <body onload="alert(2)"><img src="${url}" onerror="alert(3)"><iframe src="${url}"></iframe>
      <svg onload="alert(4)"><image href="${url}"/></svg><object data="${url}"></object>
      <p style="background: url(${url})"><a href="${url}" target="_top">Away</a>
      <a href="javascript:alert(5)">Script</a> <b onclick="alert(6)">&lt;img src=x&gt;</b></p>
      <form action="${url}"><button>Send</button></form>`),
  );
  await project.open("studio");
  const [frame, address] = [frameOf(page), page.url()];
  await expect(page.locator("iframe")).toHaveAttribute("sandbox", "allow-same-origin");
  await expect(frame.locator("b")).toHaveCSS("color", "rgb(1, 2, 3)");
  const texts = ["Away", "Script", "<img src=x>", "Send"];
  for (const text of texts) await frame.getByText(text).click();
  await expect(cells(page)).toHaveText(texts);

  await expect(frame.locator("script, link, base, img, iframe, form, [href]")).toHaveCount(0);
  expect(page.frames().map((it) => it.url())).toEqual([address, "about:srcdoc"]);
  // The browser would say so if it had had to block something.
  expect({ asked, complaints }).toEqual({ asked: [], complaints: [] });
  trap.close();
});

test("it says when a source is no page, and when a page has changed", async ({ page, serve }) => {
  const project = await serve(setup(JOBS));
  await project.open("studio?source=rows");
  await expect(page.getByRole("alert")).toContainText("rows is not HTML");
  await page.getByRole("combobox", { name: "Source" }).selectOption("jobs");
  await expect(frameOf(page).locator("[data-record]")).toHaveCount(3);
  project.write("jobs.html", JOBS.replace("Baker", "Cook"));
  await frameOf(page).getByText("Baker").click();
  await expect(page.getByRole("alert")).toContainText("the page has changed");
  await page.getByRole("button", { name: "Reload" }).click();
  await expect(cells(page).first()).toHaveText("Cook");
});

test("without a page, it says how to add one", async ({ page, serve }) => {
  const { files, ...rest } = setup("");
  const settings = 'spec = "a.msl"\nsources.rows.path = "a.csv"';
  await (await serve({ ...rest, files: { ...files, "medley.toml": settings } })).open("studio");
  await expect(page.getByText("[sources.jobs]")).toBeVisible();
  await expectPresentable(page, "studio-empty");
});

test("a wrapper is kept, and is tried on another document", async ({ page, serve }) => {
  const { files, ...rest } = setup(JOBS);
  const [second, settings] = ["jobs_of_the_next_week.html", files["medley.toml"]];
  const more = {
    "medley.toml": settings.replace("jobs.html", "jobs*.html"),
    [second]: `<h1>More</h1><main>${job(4, "Cook", "Alta")}${job(5, "Nurse", "Voss")}</main>`,
  };
  const project = await serve({ ...rest, files: { ...files, ...more } });
  await project.open("studio");
  await expect(frameOf(page).locator("[data-record]")).toHaveCount(3);
  await frameOf(page).getByText("Oslo").click();
  await expect(cells(page)).toHaveText(["Oslo", "Bergen", "Mo"]);
  await page.getByRole("link", { name: "Explore" }).click();
  await page.goBack();
  await expect(cells(page)).toHaveText(["Oslo", "Bergen", "Mo"]);

  await page.getByRole("spinbutton").fill("2");
  await page.keyboard.press("Enter");
  await expect(frameOf(page).locator("[data-field]")).toHaveText(["Alta", "Voss"]);
  await page.reload();
  await expect(cells(page)).toHaveText(["Alta", "Voss"]);
  await expectPresentable(page, "studio-other-document");
  await frameOf(page).getByText("Cook").click();
  await expect(page.getByText("Examples come from one page")).toBeVisible();
  await page.setViewportSize({ width: 400, height: 850 });
  expect(await page.getByText(second).evaluate((it) => it.scrollWidth - it.clientWidth)).toBe(0);
  await page.getByRole("link", { name: "jobs.html" }).click();
  await expect(cells(page)).toHaveText(["Oslo", "Bergen", "Mo"]);

  project.write("jobs.html", `<h1>New</h1>${JOBS}`);
  await page.reload();
  await expect(page.getByText("changed since its values were chosen")).toBeVisible();
});

test("only sources that may be HTML are offered", async ({ page, serve }) => {
  await (await serve(setup(JOBS))).open("studio");
  const sources = page.getByRole("combobox", { name: "Source" });
  await expect(sources.getByRole("option")).toHaveText(["jobs"]);
});
