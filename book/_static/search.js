// Searches for symbols and equations by the RULES that searching.py wrote, and gives each result
// an excerpt from its PASSAGES.
var splitQuery = (text) => RULES
  .reduce((text, [pattern, word]) => text.replace(new RegExp(pattern, "g"), word.replaceAll("\\", "$")), text.trim().toLowerCase())
  .normalize("NFD").replace(/[\u0300-\u036f]/g, "")
  .split(/[^\p{Letter}\p{Number}_]+/u).filter(Boolean);

addEventListener("DOMContentLoaded", () => {
  const BEFORE = 12, LENGTH = 40;  // words: ahead of the first match, and in all
  const FORMULA = /(\\\(.*?\\\))/;
  const stemmer = new Stemmer();
  const stems = (words) => words.map((word) => stemmer.stemWord(word));
  const query = splitQuery(new URLSearchParams(location.search).get("q") ?? "");
  const wanted = stems(query.filter((word) => !stopwords.includes(word)));
  const matches = (text) => {
    const found = stems(splitQuery(text));
    return wanted.filter((stem) => found.some((word) => (/^[a-z]{3,}$/.test(stem) ? word.includes(stem) : word === stem))).length;
  };

  function excerpt(text) {
    const words = text.match(/(?:\\\(.*?\\\)|\S)+/g) ?? [];  // a formula is never cut
    const start = Math.max(0, words.findIndex(matches) - BEFORE), line = document.createElement("p");
    line.className = "context";
    line.append(start ? "… " : "");
    for (const word of words.slice(start, start + LENGTH)) {
      word.split(FORMULA).forEach((part, k) => {
        const className = k % 2 ? "math" : matches(part) && "highlighted";
        line.append(className ? Object.assign(document.createElement("span"), { className, textContent: part }) : part);
      });
      line.append(" ");
    }
    line.append(start + LENGTH < words.length ? "…" : "");
    return line;
  }

  // What defines a word goes before what uses it, and prose goes before code.
  function score([anchor, text, code]) {
    const defines = code === null ? 0.4 / splitQuery(text).length : anchor.startsWith("symbol-") ? 0.1 / splitQuery(text).length : 0;
    return matches(text) && matches(text) + defines - code / 2;
  }

  const equation = query.join().replace(/^eq(\d+)_(\d+)$/, "equation-$1-$2"), shown = new Set();
  function describe(item) {
    const link = item.querySelector("a"), [page, heading] = link.getAttribute("href").split("#");
    const passages = (PASSAGES[page.replace(/\.html$/, "")] ?? []).filter(([anchor]) => !heading || anchor === heading);
    if (!passages.length) return;  // an entry of the API, which Sphinx describes
    const scores = passages.map((passage) => (passage[0] === equation ? Infinity : score(passage)));
    const best = Math.max(...scores), at = scores.indexOf(best), [anchor, , code] = passages[at];
    if (best > 0) link.setAttribute("href", `${page}#${anchor}`);
    if (shown.has(link.href)) return item.remove();  // found by its heading, and again by its text
    shown.add(link.href);
    if (anchor === equation) item.parentNode.prepend(item);
    const line = item.appendChild(excerpt(((code === null && passages[at + 1]) || passages[at])[1]));
    MathJax.startup.promise = MathJax.startup.promise.then(() => MathJax.typesetPromise([line]));
  }

  const results = document.getElementById("search-results"), seen = new WeakSet();
  const describeAll = () => results.querySelectorAll("li").forEach((item) => seen.has(item) || (seen.add(item), describe(item)));
  new MutationObserver(describeAll).observe(results, { childList: true, subtree: true });
  describeAll();
});
