
"use strict";
const filter = document.getElementById("filter");
if (filter) {
  const [search, severity, code, matches] = ["search", "severity", "code", "matches"].map((id) => document.getElementById(id));
  // People write class names with dots, and the tables with slashes.
  const normal = (text) => text.toLowerCase().replaceAll("/", ".");
  const lineOf = (fold) => normal(fold.querySelector("summary > span").textContent);
  const within = (element, role, describe) => Array.from(element.querySelectorAll(role), (fold) => ({ fold, ...describe(fold) }));
  const archives = within(document, ".archive", (archive) => ({
    causes: within(archive, ".cause", (cause) => ({
      text: `${lineOf(archive)} ${lineOf(cause)}`,
      findings: within(cause, ".finding", (finding) => ({ text: normal(finding.textContent) })),
    })),
  }));
  // Shows the items that pass, and returns their number.
  const sift = (items, passes) => items.filter((item) => !(item.fold.hidden = !passes(item))).length;

  const apply = () => {
    const words = normal(search.value).split(/\s+/).filter(Boolean);
    const causePasses = ({ fold, text, findings }) => {
      if ((severity.value && fold.dataset.severity !== severity.value) || (code.value && fold.dataset.code !== code.value)) {
        return false;
      }
      const rest = words.filter((word) => !text.includes(word));
      return sift(findings, (finding) => rest.every((word) => finding.text.includes(word))) > 0 || rest.length === 0;
    };
    const shown = sift(archives, ({ causes }) => sift(causes, causePasses) > 0);
    const isFiltered = words.length > 0 || severity.value || code.value;
    matches.textContent = isFiltered ? `${shown} of the ${archives.length} lines below match. Only what is listed is searched.` : "";
  };
  filter.addEventListener("input", apply);
  filter.addEventListener("change", apply);
  // Going back to the page restores the controls after the script has run.
  addEventListener("pageshow", apply);
  filter.hidden = false;
}
