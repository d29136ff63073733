import type { Locator, Page } from "@playwright/test";
import { expect, expectPresentable, test } from "./fixtures";

/** A cherry on an apple on a plate on a table, and a ball by itself. */
const THINGS = {
  files: {
    "medley.toml": `spec = ["things.msl"]
sources.things.path = "things.csv"
sources.roads.path = "roads.csv"`,
    "things.csv": `code,name,color,on
o1,table,brown,
o2,plate,white,o1
o3,apple,red,o2
o4,cherry,red,o3
o5,ball,red,`,
    "roads.csv": "from,to,km\nA,B,1\nB,C,2\nA,C,9\nC,D,4",
    "things.msl": `<obj(I) obj {<name N> <color C> <on &obj(O)>}> :-
      <row {<code I> <name N> <color C> <on O>?}>@things.`,
  },
};

const button = (page: Page, name: string) => page.getByRole("button", { name, exact: true });
const field = (page: Page, name: string) =>
  page.getByRole("region", { name: "Inspector" }).getByLabel(name, { exact: true });
const editor = (page: Page) => page.getByLabel("The query as text");
const dot = (page: Page, name: string) =>
  page.locator(`.react-flow__node[aria-label^="Node ${name}"]`);

async function click(page: Page, ...names: string[]) {
  for (const name of names) await button(page, name).click();
}

async function choose(page: Page, name: string, label: string) {
  await field(page, name).selectOption({ label });
}

async function rename(page: Page, name: string) {
  await field(page, "Name").fill(name);
  await page.keyboard.press("Enter");
}

async function paste(page: Page, text: string) {
  await editor(page).fill(text);
  await click(page, "Draw this text");
  await expect(button(page, "Draw this text")).toBeHidden();
}

async function expectText(page: Page, text: string) {
  const shown = async () => (await editor(page).innerText()).replace(/\s+/g, " ").trim();
  await expect.poll(shown).toBe(text);
}

/** In any order, with a space between the cells of a row. */
async function expectAnswers(page: Page, rows: string[]) {
  await page.keyboard.press("Control+Enter");
  const shown = async () => {
    const texts = await page.locator(".results [role=rowgroup] [role=row]").allInnerTexts();
    return texts.map((text) => text.replace(/\s+/g, " ").trim()).sort();
  };
  await expect.poll(shown).toEqual(rows.toSorted());
}

async function tabTo(page: Page, goal: Locator, key = "Tab") {
  await expect(goal).toBeVisible();
  for (let presses = 0; presses < 80; presses++) {
    if (await goal.evaluate((it) => it === document.activeElement)) break;
    await page.keyboard.press(key);
  }
  await expect(goal).toBeFocused();
}

test("a closure is drawn by keyboard alone", async ({ page, serve }) => {
  await (await serve(THINGS)).open("draw");
  await expect(page.getByText("Draw what you are looking for")).toBeVisible();
  await expectPresentable(page, "draw-empty");
  const { keyboard } = page;
  for (const name of ["Add node obj", "Add edge on"]) {
    await tabTo(page, button(page, name));
    await keyboard.press("Enter");
  }
  await tabTo(page, field(page, "In the result"));
  await keyboard.press("Space");
  await tabTo(page, field(page, "Fixed value"));
  await keyboard.type('obj("o2")');
  await tabTo(page, button(page, "Edge on from a to b"), "Shift+Tab");
  await keyboard.press("Enter");
  await tabTo(page, field(page, "Repeat"));
  await keyboard.press("ArrowDown");
  await expectText(page, '(a:obj)-[on+]->(b:obj = obj("o2")) return a');
  await expect(page.locator(".query-label:has(.closure) .sign")).toHaveText("+");
  await expect(page.locator(".query-dot.bold")).toHaveText(["a: obj"]);
  await expectAnswers(page, ["o3", "o4"]);

  await keyboard.press("Control+z");
  await expectAnswers(page, ["o3"]);
  await keyboard.press("Control+Shift+z");
  await expectAnswers(page, ["o3", "o4"]);
  await tabTo(page, dot(page, "b"), "Shift+Tab");
  await keyboard.press("Enter");
  await keyboard.press("Delete");
  await expectText(page, "(a:obj) return a");
});

test("a negated part is hatched, and columns follow a new name", async ({ page, serve }) => {
  await (await serve(THINGS)).open("draw");
  await click(page, "Add node obj", "Add value");
  await field(page, "Label 1").fill("color");
  await field(page, "Value 1").fill('"red"');
  await click(page, "Add edge on", "Edge on from a to b");
  await field(page, "Negated").check();
  await expect(page.locator(".query-dot.hatched")).toHaveText(["b: obj"]);
  await expect(page.locator(".query-link.hatched .band")).toHaveCSS("stroke", /hatching/);
  await choose(page, "Selected", "The question and its result");
  await field(page, "Column 1").fill("a.name");
  await dot(page, "a").click();
  await rename(page, "x");
  await expectText(page, '(x:obj {color: "red"}), not {(x)-[on]->(b:obj)} return x.name');
  await expectAnswers(page, ["ball"]);
  await expectPresentable(page, "draw-negation");
});

test("a bracket goes round a chain of edges", async ({ page, serve }) => {
  await (await serve(THINGS)).open("draw");
  await click(page, "Add edge roads", "Add edge roads", "Edge roads from a to b");
  await click(page, "Bracket with roads from b to c");
  await expectText(page, "(a) (()-[roads]->(b)-[roads]->())+ (c)");
  await expect(page.locator("path.bracket")).toBeVisible();
  await expectAnswers(page, ["A C", "A D", "B D"]);
  await expectPresentable(page, "draw-bracket");
  await choose(page, "Repeat", "{m,n} within bounds");
  await field(page, "Bounds").fill("{2,3}");
  await expectText(page, "(a) (()-[roads]->(b)-[roads]->()){2,3} (c)");
  await click(page, "Delete");
  await expectText(page, "(a)-[roads]->(b)-[roads]->(c)");
});

test("a shortest path is measured, ordered and returned", async ({ page, serve }) => {
  await (await serve(THINGS)).open("draw");
  await click(page, "Add any node");
  await field(page, "Fixed value").fill("$start");
  await page.getByLabel("$start", { exact: true }).fill("A");
  await click(page, "Add edge roads", "Edge roads from a to b");
  await rename(page, "r");
  await choose(page, "Repeat", "+ once or more");
  await choose(page, "Paths", "Shortest");
  await field(page, "Measured by").fill("sum(r.km)");
  await field(page, "In the result").check();
  await expect(page.locator(".query-link.bold")).toHaveCount(1);
  await expectPresentable(page, "draw-path");
  await choose(page, "Selected", "The question and its result");
  await click(page, "Remove column 1", "Add sort key");
  await field(page, "Column 2").fill("sum(r.km)");
  await field(page, "Heading 2").fill("km");
  await field(page, "Sort key 1").fill("km");
  await field(page, "Descending").check();
  await field(page, "Where").fill('b != "D"');
  await field(page, "Limit").fill("1");
  await expectText(
    page,
    'p = shortest (a = $start)-[r:roads+]->(b) by sum(r.km) where b != "D" ' +
      "return b, sum(r.km) as km order by km desc limit 1",
  );
  await expectAnswers(page, ["C 3"]);
});

test("derived graphs give edges and nodes, and are combined", async ({ page, serve }) => {
  await (await serve(THINGS)).open("draw");
  await click(page, "Derived graph", "Add node obj", "Add edge on", "Add edge on");
  await choose(page, "Selected", "The graph and its result");
  await choose(page, "Gives", "Edges");
  await expectPresentable(page, "draw-derived");
  await click(page, "Derived graph", "Add edge g");
  await field(page, "In the result").uncheck();
  await page.getByRole("radio", { name: "g", exact: true }).click();
  await rename(page, "over");
  await page.getByRole("radio", { name: "Question" }).click();
  await click(page, "Add node h");
  await expectAnswers(page, ["o3", "o4"]);

  await choose(page, "Selected", "The question and its result");
  await choose(page, "Made as", "A difference");
  await choose(page, "Set 1", "obj");
  await expectText(
    page,
    "graph over = (a:obj)-[on]->(b:obj)-[on]->(c:obj) return a as from, c as to; " +
      "graph h = (a)-[over]->(b) return a; obj except h",
  );
  await expectAnswers(page, ["o1", "o2", "o5"]);
  await expectPresentable(page, "draw-sets");
  await choose(page, "Made as", "An intersection");
  await expectAnswers(page, ["o3", "o4"]);
  await choose(page, "Made as", "A union");
  await expectAnswers(page, ["o1", "o2", "o3", "o4", "o5"]);
  await choose(page, "Made as", "A complement");
  await choose(page, "Set 1", "over");
  await expect(editor(page)).toContainText("not over");
});

test("the mouse moves and connects nodes, and the drawing lasts", async ({ page, serve }) => {
  await (await serve(THINGS)).open("draw");
  await click(page, "Add node obj", "Add node obj");
  await expectText(page, "(a:obj), (b:obj)");
  const box = (await dot(page, "b").boundingBox())!;
  await dot(page, "b").hover();
  await page.mouse.down();
  await page.mouse.move(box.x + 280, box.y, { steps: 12 });
  await page.mouse.up();
  expect((await dot(page, "b").boundingBox())!.x).toBeGreaterThan(box.x + 150);
  await dot(page, "a").locator(".source").hover();
  await page.mouse.down();
  const goal = (await dot(page, "b").boundingBox())!;
  await page.mouse.move(goal.x + 30, goal.y + 15, { steps: 5 });
  await page.mouse.up();
  await field(page, "Labels").fill("on");
  await choose(page, "Direction", "Backward");
  await expectText(page, "(a:obj)<-[on]-(b:obj)");
  await page.reload();
  await expectText(page, "(a:obj)<-[on]-(b:obj)");
  await page.getByRole("link", { name: "Open in Explore" }).click();
  await expect(page.getByText("3 answers")).toBeVisible();
  await page.goBack();
  await expectAnswers(page, ["o1 o2", "o2 o3", "o3 o4"]);
});

test("a mistake is laid at the part that has it", async ({ page, serve }) => {
  await (await serve(THINGS)).open("draw");
  await click(page, "Add node obj");
  await field(page, "Type").fill("ojb");
  await click(page, "Add node obj");
  await field(page, "Fixed value").fill('"<img src=x onerror=alert(1)>"');
  await expect(dot(page, "b")).toContainText("<img src=x");
  await expect(page.getByRole("alert")).toContainText(
    "Question › Node a: unknown view or source ojb",
  );
  await expect(page.locator(".query-dot.faulty")).toHaveText("a: ojb");
  await click(page, "Show");
  await expect(field(page, "Type")).toHaveValue("ojb");
  await editor(page).fill("(a)-[");
  await click(page, "Draw this text");
  await expect(page.getByRole("region", { name: "Text form" }).getByRole("alert")).toContainText(
    "expected",
  );
  await expect(page.locator(".query-dot")).toHaveCount(2);
});

test("text is drawn, and loses nothing", async ({ page, serve }) => {
  const project = await serve(THINGS);
  await project.open("draw");
  const queries: [text: string, isAllDrawn: boolean][] = [
    ['(x:obj) (-[on]->(m where m.color = "red") | <-[on]-()-[on]->)+ (y) return x, y', true],
    ["(x:obj), not {(x)-[on]->(y)-[on]->(z) where y != z}, not ()-[on]->(x)", true],
    ["use roads (a)-[e:!on {km: 1}]-(b) return label(e) as l order by l desc limit 2", true],
    ["graph g = (x)-[on]->(); graph h = not g; g includes h, (x:!g)", true],
    ["(x:obj), not {(x)-[on]->(y), not (y)-[on]->()}", false],
    ["(x:obj) ((s)-[on]-> where s.color = 1)+ (y), {(x)-[on]->(k) return k} equals obj", false],
  ];
  for (const [text, isAllDrawn] of queries) {
    await paste(page, text);
    const json = project.medley("explain", "--lang", "duo", "--convert", "json", text);
    const same = project.medley("explain", "--convert", "text", json);
    await expectText(page, same.replace(/\s+/g, " ").trim());
    if (text === queries[0][0]) await expectPresentable(page, "draw-branches");
    await expect(page.getByText("not drawn")).toBeVisible({ visible: !isAllDrawn });
  }
  await click(page, "Leave out");
  await expectText(page, "(x:obj), (y)");
});

test("a view of 100,000 objects can be drawn on", async ({ page, serve }) => {
  const rows = Array.from({ length: 100_000 }, (_, number) => `k${number}`);
  const files = {
    "medley.toml": 'spec = ["big.msl"]\nsources.rows.path = "rows.csv"',
    "rows.csv": `code\n${rows.join("\n")}`,
    "big.msl": "<item(C) item {<code C>}> :- <row {<code C>}>@rows.",
  };
  await (await serve({ files, run: false })).open("draw");
  await click(page, "Add node item");
  await expect(button(page, "Add edge code")).toBeVisible({ timeout: 90_000 });
  await page.keyboard.press("Control+Enter");
  await expect(page.getByText("100,000 answers")).toBeVisible({ timeout: 90_000 });
  expect(await page.getByRole("row").count()).toBeLessThan(100);
});

test("edited text and values last, and Ask says that it runs the text", async ({ page, serve }) => {
  await (await serve(THINGS)).open("draw");
  await click(page, "Add node obj");
  await expectText(page, "(a:obj)");
  const text = "(x = $start)-[roads]->(y) return y";
  await editor(page).fill(text);
  await page.getByLabel("$start", { exact: true }).fill("B");
  await page.getByRole("link", { name: "Overview" }).click();
  await page.goBack();
  await expectText(page, text);
  await page.reload();
  await expectText(page, text);
  await expectAnswers(page, ["C"]);
  const warning = page.getByText("Ask runs the text, not this drawing");
  await expect(warning).toBeVisible();
  await click(page, "Discard");
  await expect(warning).toBeHidden();
  await expect(editor(page)).toBeFocused();
});

test("a slip leaves the last text, and a refused name is told", async ({ page, serve }) => {
  await (await serve(THINGS)).open("draw");
  await click(page, "Add node obj", "Add node obj");
  await expectText(page, "(a:obj), (b:obj)");
  await field(page, "Condition").fill('b.name = "pla');
  await expect(page.getByText("out of date")).toBeVisible();
  await expectText(page, "(a:obj), (b:obj)");
  await field(page, "Condition").fill('b.name = "plate"');
  await expect(editor(page)).toContainText("plate");
  await expect(page.getByText("out of date")).toBeHidden();

  await field(page, "Name").fill("a");
  await page.keyboard.press("Tab");
  await expect(page.getByLabel("Notices")).toHaveText("Name is not changed. This name is taken.");
  await expect(field(page, "Name")).toHaveValue("b");
});

test("the focus goes on when a button goes", async ({ page, serve }) => {
  await (await serve(THINGS)).open("draw");
  await click(page, "Add edge roads", "Add value");
  await button(page, "Remove value 1").press("Enter");
  await expect(button(page, "Add value")).toBeFocused();
  await button(page, "Connect").press("Enter");
  await expect(field(page, "Labels")).toBeFocused();
  await button(page, "Bracket with roads from a to b").press("Enter");
  await expect(field(page, "Repeat")).toBeFocused();
  await dot(page, "a").press("Delete");
  await expect(page.getByRole("region", { name: "Drawing" })).toBeFocused();
});

test("a bracket encloses its own edges and no others", async ({ page, serve }) => {
  await (await serve(THINGS)).open("draw");
  const enclosed = () =>
    page.evaluate(() =>
      [...document.querySelectorAll("path.bracket")].map((bracket) => {
        const { left, right, top, bottom } = bracket.getBoundingClientRect();
        const isWithin = (label: Element) => {
          const box = label.getBoundingClientRect();
          return left < box.right && box.left < right && top < box.bottom && box.top < bottom;
        };
        const labels = [...document.querySelectorAll(".query-label .name")].filter(isWithin);
        return labels
          .map((it) => it.textContent)
          .sort()
          .join(" ");
      }),
    );
  const cases: [text: string, brackets: string[]][] = [
    ["(a) (-[p]-> | -[q]->)+ (b)-[r]->(a)", ["p q"]],
    ["(a) (-[p]->()-[q]->)+ (b), (a)-[r]->(b), (a)-[s]->(b)", ["p q"]],
    ["(a) (-[p]-> | -[q]->)+ (b), (a) (-[r]-> | -[s]->)* (b)", ["p q", "r s"]],
    ["(a) (-[p]-> | -[q]->)+ (b), (a)-[r]->(c)-[s]->(b)", ["p q"]],
    ["(a) (-[p]-> | -[q]->)+ (a)-[r]->(a)", ["p q"]],
  ];
  for (const [text, brackets] of cases) {
    await paste(page, text);
    await expect.poll(enclosed, text).toEqual(brackets);
  }
});

test("loops, comparisons and arrows can be read", async ({ page, serve }) => {
  await page.setViewportSize({ width: 1100, height: 800 });
  await (await serve(THINGS)).open("draw");
  await paste(page, "(a:obj)-[on]->(a)-[roads]->(a), things includes things");
  const loops = page.locator(".react-flow__edge-path");
  await expect(loops).toHaveCount(2);
  const [inner, outer] = await loops.evaluateAll((paths: SVGPathElement[]) =>
    paths.map((it) => [0, it.getTotalLength()].map((at) => it.getPointAtLength(at).x)),
  );
  expect(Math.min(inner[0] - outer[0], outer[1] - inner[1])).toBeGreaterThan(16);

  const missingWidth = (select: HTMLElement) => {
    const shown = select.offsetWidth;
    select.style.cssText = "width: max-content; max-width: none";
    return select.offsetWidth - shown;
  };
  for (const name of ["The left set 1", "Relation 1", "The right set 1"]) {
    expect(await field(page, name).evaluate(missingWidth), name).toBeLessThanOrEqual(0);
  }

  // One of these lengths puts the end of the line within the arrow.
  for (let length = 24; length < 40; length++) {
    await editor(page).fill(`(a)-[${"x".repeat(length)}]->(b)`);
    const arrow = editor(page).locator(".arrow", { hasText: "]->" });
    expect(await arrow.evaluate((it) => it.getClientRects().length)).toBe(1);
  }
});
