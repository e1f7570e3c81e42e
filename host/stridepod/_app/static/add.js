// The page "Add files": shows which files were chosen or dropped. They stay chosen after they
// are sent, so that one that was refused can be tried again with an option.

const zone = document.querySelector(".drop");
const input = zone.querySelector("input");

function showChosen() {
  zone.classList.remove("dragged");
  document.getElementById("chosen").textContent = [...input.files]
    .map((file) => file.name)
    .join(", ");
}

input.addEventListener("change", showChosen);
input.addEventListener("dragenter", () => zone.classList.add("dragged"));
input.addEventListener("dragleave", () => zone.classList.remove("dragged"));
document.addEventListener("files", (event) => {
  event.preventDefault();
  input.files = event.detail;
  showChosen();
});
