// Light or dark: the system's choice, until the user makes the other.

const KEY = "medley-theme";
const { dataset } = document.documentElement;

dataset.theme = localStorage.getItem(KEY) ?? "";

export function switchTheme(): void {
  const opposite = matchMedia("(prefers-color-scheme: dark)").matches ? "light" : "dark";
  dataset.theme = dataset.theme === opposite ? "" : opposite;
  localStorage.setItem(KEY, dataset.theme);
}
