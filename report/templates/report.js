// The page is complete without this script, which adds search, sorting and saving figures.
"use strict";

const FIRST_ROWS = 15;
const search = document.getElementById("search");
const articles = [...document.querySelectorAll("article")];
const collator = new Intl.Collator("en", { numeric: true });
let zone = null;

const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").replace(/_/g, " ").toLowerCase();
const words = () => plain(search.value).split(/\s+/).filter(Boolean);

function addButton(parent, text, action) {
  const button = Object.assign(document.createElement("button"), { type: "button", textContent: text });
  button.addEventListener("click", action);
  return parent.appendChild(button);
}

class Listing {
  constructor(element) {
    this.element = element;
    this.body = element.querySelector("tbody");
    this.rows = [...this.body.rows];
    this.searchable = element.classList.contains("searchable");
    this.byZone = Boolean(element.closest("#status"));
    this.expanded = false;
    this.toggle = addButton(element.querySelector(".tools"), "", () => {
      this.expanded = !this.expanded;
      this.show();
    });
    if (this.rows.length > 2) element.querySelectorAll("th").forEach((th) => this.sortable(th));
    this.show();
    element.classList.add("ready");
  }

  sortable(heading) {
    const parts = [...heading.childNodes];
    addButton(heading, "", () => this.sort(heading)).append(...parts);
  }

  sort(heading) {
    const sign = heading.ariaSort === "ascending" ? -1 : 1;
    for (const other of heading.parentNode.children) other.ariaSort = null;
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    const cell = (row) => row.cells[heading.cellIndex];
    this.rows.sort((first, second) => {
      const [a, b] = [cell(first).dataset.value, cell(second).dataset.value];
      if (a !== undefined && b !== undefined) return sign * (a - b);
      // A missing number comes last in either order.
      if (a !== b) return a === undefined ? 1 : -1;
      return sign * collator.compare(cell(first).textContent, cell(second).textContent);
    });
    this.body.append(...this.rows);
    this.show();
  }

  matches(row, wanted) {
    if (this.byZone && zone && !row.querySelector(`.zone.${zone}`)) return false;
    if (!wanted.length) return true;
    row.searchText ??= plain(
      [...row.querySelectorAll("td:not(.number)")].map((c) => `${c.textContent} ${c.dataset.also ?? ""}`).join(" "),
    );
    return wanted.every((word) => row.searchText.includes(word));
  }

  show() {
    const wanted = this.searchable ? words() : [];
    const found = this.rows.filter((row) => !(row.hidden = !this.matches(row, wanted)));
    const long = found.length > FIRST_ROWS + 10;
    found.forEach((row, index) => row.classList.toggle("more", long && !this.expanded && index >= FIRST_ROWS));
    this.toggle.hidden = !long;
    this.toggle.textContent = this.expanded ? "Show fewer rows" : `Show all ${found.length.toLocaleString("en")} rows`;
  }
}

const listings = [...document.querySelectorAll(".table")].map((element) => new Listing(element));

function filter() {
  const wanted = words();
  for (const listing of listings) if (listing.searchable) listing.show();
  for (const article of articles) article.hidden = !wanted.every((word) => plain(article.dataset.name).includes(word));
  const found = articles.filter((article) => !article.hidden);
  if (found.length === 1) found[0].firstElementChild.open = true;
  // A printed page must say that it is not the whole report.
  const limits = [wanted.length && `what matches “${search.value.trim()}”`, zone && `the status of ${zone} stocks`];
  const notice = document.getElementById("filtered");
  notice.hidden = !limits.some(Boolean);
  notice.textContent = `Showing only ${limits.filter(Boolean).join(", and only ")}.`;
}

search.hidden = false;
search.addEventListener("input", filter);
for (const tile of document.querySelectorAll("[data-zone]")) {
  tile.addEventListener("click", () => {
    zone = zone === tile.dataset.zone ? null : tile.dataset.zone;
    for (const other of tile.parentNode.querySelectorAll("[data-zone]")) other.ariaPressed = other.dataset.zone === zone;
    filter();
  });
}

function reveal(link) {
  const article = articles.find((each) => `#${each.id}` === link);
  if (!article) return;
  if (article.hidden) {
    search.value = "";
    filter();
  }
  article.firstElementChild.open = true;
}

reveal(location.hash);
document.addEventListener("click", (event) => reveal(event.target.closest("a")?.hash));

// Paper has every stock, folded or not.
let folded = [];
window.addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("article > details:not([open])")];
  for (const details of folded) details.open = true;
});
window.addEventListener("afterprint", () => {
  for (const details of folded) details.open = false;
});

function download(address, name) {
  Object.assign(document.createElement("a"), { href: address, download: name }).click();
}

function svgAddress(figure) {
  const text = new XMLSerializer().serializeToString(figure.querySelector("svg"));
  return `data:image/svg+xml;charset=utf-8,${encodeURIComponent(text)}`;
}

async function pngAddress(figure) {
  const image = Object.assign(new Image(), { src: svgAddress(figure) });
  await image.decode();
  const canvas = Object.assign(document.createElement("canvas"), { width: 4 * image.width, height: 4 * image.height });
  const context = canvas.getContext("2d");
  context.fillStyle = "#fff";
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.toDataURL();
}

for (const figure of document.querySelectorAll("figure")) {
  const tools = figure.querySelector(".tools");
  addButton(tools, "Save PNG", async () => download(await pngAddress(figure), `${figure.dataset.file}.png`));
  addButton(tools, "Save SVG", () => download(svgAddress(figure), `${figure.dataset.file}.svg`));
}
