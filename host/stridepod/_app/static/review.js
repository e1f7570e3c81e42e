// The table of files to review: keeps the two rows of a pair alike, and says what saving will do.

const form = document.getElementById("review");
const rows = [...form.querySelectorAll("tbody")];
const readingFields = [...form.querySelectorAll("[data-reading]")];

const field = (row, name) => row?.querySelector(`[name$=".${name}"]`);
const partnerOf = (row) => rows.find((each) => each.dataset.number === field(row, "partner")?.value);
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

function pair(row) {
  const other = partnerOf(row);
  for (const each of rows) {
    const loses = each !== row && each !== other && [row, other].includes(partnerOf(each));
    if (loses && field(each, "partner")?.value) field(each, "partner").value = "";
  }
  if (!other) return;
  const choice = field(other, "partner");
  choice.value = row.dataset.number;
  field(other, "one_clock").checked = field(row, "one_clock").checked;
  for (const name of ["athlete", "start"]) {
    const [own, others] = [field(row, name), field(other, name)];
    own.value ||= others.value;
    others.value ||= own.value;
  }
}

function mirror(row, input) {
  const name = input.name.split(".")[1];
  if (name === "partner") pair(row);
  else if (["athlete", "start", "one_clock"].includes(name) && partnerOf(row)) {
    Object.assign(field(partnerOf(row), name), { value: input.value, checked: input.checked });
  } else if (input.dataset.reading && "unread" in row.dataset) {
    // The files of one study that lack a rate or a unit mostly lack the same one.
    for (const each of readingFields) {
      const alike = each.dataset.reading === input.dataset.reading;
      if (alike && "unread" in each.closest("tbody").dataset) each.value ||= input.value;
    }
  }
}

function describe() {
  const chosen = rows.filter(
    (row) => field(row, "action").value !== "leave out" && !("unread" in row.dataset),
  );
  const names = new Set(chosen.map((row) => field(row, "athlete")?.value.trim().toLowerCase()));
  const athletes = [...names].filter(Boolean).length;
  const pairs = chosen.filter((row) => chosen.includes(partnerOf(row))).length / 2;
  const rereads = readingFields.some((each) => each.value !== each.defaultValue);
  for (const row of rows) {
    row.classList.toggle("left-out", field(row, "action").value === "leave out");
    const clock = field(row, "one_clock");
    if (clock) clock.parentElement.hidden = !partnerOf(row);
  }
  document.getElementById("outcome").textContent = rereads
    ? ""
    : [
        counted(chosen.length, "file"),
        athletes && counted(athletes, "athlete"),
        pairs && counted(pairs, "pair"),
      ]
        .filter(Boolean)
        .join(", ");
  form.querySelector(".primary").textContent = rereads ? "Read again" : "Add to the sessions";
}

form.addEventListener("change", ({ target }) => {
  mirror(target.closest("tbody"), target);
  describe();
});
form.addEventListener("input", ({ target }) => target.dataset.reading && describe());
describe();
