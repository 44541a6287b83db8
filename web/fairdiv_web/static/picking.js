// Narrows a long list of ticks to those that match a search. What is ticked always stays in view.
for (const search of document.querySelectorAll(".picker input[type=search]")) {
  search.parentElement.hidden = false;
  search.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  search.addEventListener("input", () => {
    const wanted = search.value.toLowerCase();
    for (const label of search.closest(".picker").querySelectorAll(".tick")) {
      label.hidden = !label.control.checked && !label.textContent.toLowerCase().includes(wanted);
    }
  });
}
