// A file that is dropped anywhere on the page is checked at once. The form works without this.
const input = document.getElementById("file");
document.addEventListener("dragover", (event) => event.preventDefault());
document.addEventListener("drop", (event) => {
  event.preventDefault();
  input.files = event.dataTransfer.files;
  input.form.requestSubmit();
});
