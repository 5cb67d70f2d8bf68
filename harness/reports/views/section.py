"""What a view is given, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from harness.reports.cells import Data
from harness.reports.figures.chart import Chart
from harness.reports.tables.table import Table


@dataclass
class Topic:
    """The experiments that share a title."""

    title: str
    data: Data
    printed: list[dict[str, Any]]
    varied: list[str] = field(default_factory=list)
    subject: str = ""
    peers: list[str] = field(default_factory=list)


@dataclass
class Section:
    title: str
    tables: list[Table]
    findings: list[str] = field(default_factory=list)
    charts: Callable[[], list[Chart]] = list  # deferred, since a table needs none

    def prose(self) -> str:
        """A sentence that ends in an abbreviation has one full stop."""
        return " ".join(finding[:-1] if finding.endswith("..") else finding for finding in self.findings)
