"""What a view is given, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from harness.reports.cells import Data
from harness.reports.figures.chart import Chart
from harness.reports.tables.table import Table
from harness.reports.words import titled, with_one_full_stop


@dataclass
class Topic:
    """The cells of the experiments that share a title and a view, with what their plans say of them."""

    title: str  # This is empty if the experiments have none.
    data: Data
    printed: list[dict[str, Any]]  # The published figures, as the suite file gives them.
    varied: list[str] = field(default_factory=list)  # The parameters that the experiments vary.

    @property
    def name(self) -> str:
        """The heading of its section, from which the names of its files start."""
        return self.title if self.title else "Results"

    def caption(self, sentence: str) -> str:
        """Return the caption of a figure: the title, if there is one, and then the sentence."""
        return titled(self.title, sentence)


@dataclass
class Section:
    """A topic as it is presented."""

    title: str
    tables: list[Table]
    findings: list[str] = field(default_factory=list)  # Sentences that say what the tables show.
    charts: Callable[[], list[Chart]] = list  # The charts are made on demand, since tables need none.
    one_screen: Table | None = None  # For a sweep, the one of its tables that sums it up.

    def sentences(self) -> list[str]:
        """Return the findings. One that ends in an abbreviation keeps a single full stop."""
        return [with_one_full_stop(finding) for finding in self.findings]

    def prose(self) -> str:
        """Return the findings as a paragraph."""
        return " ".join(self.sentences())
