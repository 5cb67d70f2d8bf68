"""What a view is given, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from harness.reports.cells import Data
from harness.reports.figures.chart import Chart
from harness.reports.tables.table import Table


@dataclass
class Topic:
    """The cells of the experiments that share a title and a view, with what their plans say of them."""

    title: str
    data: Data
    printed: list[dict[str, Any]]  # The published figures, as the suite file gives them.
    varied: list[str] = field(default_factory=list)  # The parameters that the experiments vary.
    subject: str = ""  # The spec of the method under study, if one is named.
    peers: list[str] = field(default_factory=list)  # The specs of its rivals, if they are named.


@dataclass
class Section:
    """A topic as it is presented."""

    title: str
    tables: list[Table]
    findings: list[str] = field(default_factory=list)  # Sentences that say what the tables show.
    charts: Callable[[], list[Chart]] = list  # The charts are made on demand, since tables need none.

    def prose(self) -> str:
        """Return the findings as a paragraph. One that ends in an abbreviation keeps a single full stop."""
        return " ".join(finding[:-1] if finding.endswith("..") else finding for finding in self.findings)
