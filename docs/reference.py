"""Writes the reference of the public names as Markdown, from their signatures and NumPy-style docstrings."""

import dataclasses
import enum
import inspect
import re
import textwrap

import harness
import problems
import solvers
from harness.answer.answer import Answer
from harness.executables.output import Output
from problems.origin import Origin
from solvers.rules.state import State

PACKAGES = (harness, problems, solvers)

# Classes that users are handed but never import, each with the heading that it gets.
RECEIVED = {
    "The answer of `harness.solve`": Answer,
    "The output of an executable": Output,
    "The origin of a converted problem": Origin,
    "The state that a rule is given": State,
}

# The sections of a docstring that list names, each followed by its indented description.
LISTS = ("Parameters", "Attributes", "Returns", "Yields", "Raises", "Warns")

_LONGEST_SIGNATURE = 100


def public_names():
    """Return each public function and class by its full name, such as "harness.run"."""
    return {
        f"{package.__name__}.{name}": getattr(package, name)
        for package in PACKAGES
        for name in package.__all__
    }


def sections(documented):
    """Return the sections of a docstring by their headings. The text before the first has the heading ""."""
    opening, *rest = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", inspect.getdoc(documented))
    headings, bodies = ["", *rest[::2]], [opening, *rest[1::2]]
    return {heading: body.strip("\n") for heading, body in zip(headings, bodies, strict=True)}


def entries(body):
    """Yield the name, the type and the description of each entry of a section such as Parameters."""
    for entry in re.split(r"\n+(?=\S)", body):
        head, _, description = entry.partition("\n")
        name, _, kind = head.partition(" : ")
        yield name, kind, textwrap.dedent(description).strip()


def _list(body):
    items = []
    for name, kind, description in entries(body):
        label = f"`{name}` ({kind})" if kind else f"`{name}`"
        items.append(f"- {label}: {textwrap.indent(description, '  ').lstrip()}")
    return "\n".join(items)


def _examples(body):
    """Put each paragraph that is a doctest into a code block."""
    paragraphs = body.split("\n\n")
    return "\n\n".join(f"```pycon\n{text}\n```" if text.startswith(">>>") else text for text in paragraphs)


def _call(name, function):
    """Return the call with its parameters and their defaults. The types are in the list of parameters."""
    parameters = [
        parameter.replace(annotation=inspect.Parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
    ]
    call = f"{name}{inspect.Signature(parameters)}".replace("<factory>", "...")
    return textwrap.fill(call, _LONGEST_SIGNATURE, subsequent_indent="    ", break_on_hyphens=False)


def _members(cls):
    """Return a list of the public methods and properties that the docstring's Attributes leave out."""
    listed = sections(cls).get("Attributes", "")
    known = {part for name, _, _ in entries(listed) for part in name.split(", ")}
    known |= {field.name for field in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    items = []
    for name, member in vars(cls).items():
        if not name.startswith("_") and name not in known and not isinstance(member, enum.Enum):
            label = (
                _call(name, member).replace("self, ", "").replace("self", "") if callable(member) else name
            )
            items.append(f"- `{label}`: {' '.join(sections(member)[''].split())}")
    return "\n".join(items)


def _described(documented):
    """Return the paragraphs of Markdown for one docstring."""
    paragraphs = []
    for heading, body in sections(documented).items():
        if heading:
            paragraphs.append(f"**{heading}**")
        if heading in LISTS:
            paragraphs.append(_list(body))
        else:
            paragraphs.append(_examples(body))
    if inspect.isclass(documented) and _members(documented):
        paragraphs += ["**Methods and properties**", _members(documented)]
    return paragraphs


def markdown():
    """Return the whole reference: a table of contents, and a section for each name."""
    names = public_names()
    contents = ["| Name | What it does |", "|---|---|"]
    paragraphs = []
    for name, documented in names.items():
        summary = inspect.getdoc(documented).splitlines()[0]
        contents.append(f"| [`{name}`](#{name.replace('.', '').lower()}) | {summary} |")
        paragraphs.append(f"## {name}")
        if not isinstance(documented, enum.EnumType):
            paragraphs.append(f"```py\n{_call(name, documented)}\n```")
        paragraphs += _described(documented)
    for heading, cls in RECEIVED.items():
        paragraphs += [f"## {heading}", *_described(cls)]
    return "\n\n".join(["\n".join(contents), *paragraphs]) + "\n"
