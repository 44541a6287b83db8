// Reads a quota back as a sentence while it is built.
const nouns = document.querySelector(".sentence").dataset;
const output = document.querySelector("output");
const fields = output.form.elements;

function amount(low, high) {
  if (low && high) return low === high ? `exactly ${low}` : `from ${low} to ${high}`;
  return low ? `at least ${low}` : `at most ${high || "…"}`;
}

function readBack() {
  const low = fields.min.value.trim();
  const high = fields.max.value.trim();
  const [one, many] = fields.per.value === "person" ? [nouns.thing, nouns.things] : [nouns.person, nouns.people];
  fields.weights.options[0].text = many;
  const counted = fields.weights.value || ((high || low) === "1" ? one : many);
  const groups = fields.per_columns.value && ` for each ${fields.per_columns.value}`;
  const only = fields.selection.value && `, counting only ${nouns.people} whose ${fields.selection.selectedOptions[0].dataset.words}`;
  output.value = `${fields.per.selectedOptions[0].text} ${amount(low, high)} ${counted}${groups}${only}.`;
}

output.parentElement.hidden = false;
output.form.addEventListener("input", readBack);
readBack();
