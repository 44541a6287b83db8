// Saves each bid as it is made, one after another. Without this, the form saves at each press of a button.
const form = document.querySelector("form");
const saving = document.getElementById("saving");
const unsaved = new Map();
let isSending = false;
saving.textContent = "Each is saved as you make it.";

async function send(name, bid) {
  const body = new URLSearchParams({ [name]: bid, offer: form.elements.offer.value });
  const reply = await fetch(`${form.action}/bid`, { method: "POST", body, keepalive: true });
  if (!reply.ok) throw new Error(reply.statusText);
  document.getElementById("count").textContent = (await reply.json()).count;
}

async function sendAll() {
  isSending = true;
  saving.className = "";
  saving.textContent = "Saving…";
  try {
    while (unsaved.size) {
      const [[name, bid]] = unsaved;
      await send(name, bid);
      if (unsaved.get(name) === bid) unsaved.delete(name);
    }
    saving.textContent = "All saved.";
  } catch {
    saving.className = "error";
    saving.textContent = "Not saved. Press “Save my answer”.";
  }
  isSending = false;
}

form.addEventListener("change", ({ target }) => {
  if (target.type !== "radio") return;
  // What is stored is not known until the reply comes, so a press of a button must send this bid in any case.
  form.elements[target.name.replace("thing-", "was-")].value = "unknown";
  unsaved.set(target.name, target.value);
  if (!isSending) sendAll();
});
