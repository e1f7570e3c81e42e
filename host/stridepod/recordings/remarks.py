"""What the user should be told about a recording, gathered while it is read."""

from dataclasses import dataclass, field


@dataclass
class Remarks:
    notes: list[str] = field(default_factory=list)  # assumptions, for the summary
    warnings: list[str] = field(default_factory=list)  # reasons for doubt

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, text: str) -> None:
        self.warnings.append(text)

    def extend(self, other: "Remarks") -> None:
        self.notes += [text for text in other.notes if text not in self.notes]
        self.warnings += [text for text in other.warnings if text not in self.warnings]


def count_of(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
