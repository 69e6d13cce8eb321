"""Line coverage from Verilator's counters, merged over instances, runs and designs."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

# File, line, column, the branch ("if", "else" ...), and the lines that it runs.
_Point = tuple[str, int, str, str, str]


@dataclass
class Coverage:
    points: Counter[_Point] = field(default_factory=Counter)

    def read(self, path: Path, names: Mapping[str, str]) -> None:
        """Adds a `coverage.dat`. Only files in `names` count, each under the name given there."""
        for line in path.read_text(errors="replace").splitlines():
            if not line.startswith("C '"):
                continue
            text, _, count = line[3:].rpartition("' ")
            keys = dict(pair.split("\2", 1) for pair in text.split("\1")[1:])
            if keys["f"] in names:
                place = (int(keys["l"]), keys.get("n", ""), keys.get("o", ""), keys.get("S", ""))
                self.points[(names[keys["f"]], *place)] += int(count)

    def merge(self, other: "Coverage") -> None:
        self.points.update(other.points)

    def lines(self) -> dict[str, dict[int, int]]:
        """Returns the counts by file and line. A line's count is that of its rarest branch."""
        files: dict[str, dict[int, int]] = defaultdict(dict)
        for (file, line, _, _, spans), count in sorted(self.points.items()):
            numbers = {line}
            for span in filter(None, spans.split(",")):
                first, _, last = span.partition("-")
                numbers.update(range(int(first), int(last or first) + 1))
            for number in numbers:
                files[file][number] = min(count, files[file].get(number, count))
        return {file: dict(sorted(counts.items())) for file, counts in files.items()}

    def percent(self) -> float | None:
        counts = [count for lines in self.lines().values() for count in lines.values()]
        return 100 * sum(count > 0 for count in counts) / len(counts) if counts else None

    def lcov(self) -> str:
        """Returns the text of a tracefile, for genhtml and for coverage services."""
        rows = []
        for file, counts in self.lines().items():
            rows += [f"SF:{file}", *(f"DA:{line},{count}" for line, count in counts.items())]
            hit = sum(count > 0 for count in counts.values())
            rows += [f"LF:{len(counts)}", f"LH:{hit}", "end_of_record"]
        return "".join(f"{row}\n" for row in rows)
