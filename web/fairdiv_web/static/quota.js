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
  const weighsPeople = "ofPeople" in fields.weights.selectedOptions[0].parentElement.dataset;
  const whose = fields.selection.value && `${nouns.people} whose ${fields.selection.selectedOptions[0].dataset.words}`;
  const unit = (!weighsPeople && fields.weights.value) || ((high || low) === "1" ? one : many);
  const isPart = (low + high).includes("%") && whose && unit === nouns.people;
  const groups = fields.per_columns.value && ` for each ${fields.per_columns.value}`;
  const only = whose && !isPart ? `, counting only ${whose}` : "";
  const weighed = weighsPeople ? `, each counted by their ${fields.weights.value}` : "";
  const cost = fields.cost?.value.trim();
  const soft = cost ? ` If that is missed, each one over or under costs ${cost}.` : "";
  output.value = `${fields.per.selectedOptions[0].text} ${amount(low, high)} ${isPart ? whose : unit}${groups}${only}${weighed}.${soft}`;
}

output.parentElement.hidden = false;
output.form.addEventListener("input", readBack);
readBack();
