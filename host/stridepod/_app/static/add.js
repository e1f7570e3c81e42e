// The page "Add files": shows which files were chosen or dropped.

const MOST_NAMES = 6;
const zone = document.querySelector(".drop");
const input = zone.querySelector("input");

function showChosen() {
  zone.classList.remove("dragged");
  const names = [...input.files].map((file) => file.name);
  document.getElementById("chosen").textContent =
    names.length > MOST_NAMES ? `${names.length} files` : names.join(", ");
}

input.addEventListener("change", showChosen);
input.addEventListener("dragenter", () => zone.classList.add("dragged"));
input.addEventListener("dragleave", () => zone.classList.remove("dragged"));
document.addEventListener("files", (event) => {
  event.preventDefault();
  input.files = event.detail;
  showChosen();
});
