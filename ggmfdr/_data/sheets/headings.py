"""Which columns of a sample sheet the user's names mean."""

from collections.abc import Collection, Hashable, Iterable
from typing import Any

from ggmfdr._base import InputError, folded, listing, words


def heading_of(name: Any, headings: Collection[Hashable], others: Collection[Hashable] = ()) -> Any:
    """The one heading that differs from `name` in letter case and spaces at most, or else `name`.

    The `others`, such as the genes, are meant only if they are spelled exactly.
    """
    if name in headings or name in others or not isinstance(name, str):
        return name
    alike = [
        heading
        for heading in headings
        if isinstance(heading, str) and folded(heading) == folded(name)
    ]
    return alike[0] if len(alike) == 1 else name


def headings_of(
    names: Iterable[Any], headings: Collection[Hashable], others: Collection[Hashable] = ()
) -> list[Any]:
    """As `heading_of`, for names that may list several. A comma within a heading parts nothing."""
    chosen = []
    for name in names:
        if not isinstance(name, str):
            chosen.append(name)
            continue
        parts = name.split(",")
        while parts:
            runs = [",".join(parts[:end]) for end in range(len(parts), 0, -1)]
            meant = (
                heading_of(run if run in headings else run.strip(), headings, others)
                for run in runs
            )
            heading = next((h for h in meant if h in headings or h in others), parts[0].strip())
            chosen.append(heading)
            parts = parts[heading.count(",") + 1 :]
    return [heading for heading in dict.fromkeys(chosen) if heading != ""]


def no_such_column(name: Hashable, headings: Collection[Hashable]) -> InputError:
    """The error offers first the headings that hold the name, since a sheet may have hundreds."""
    ranked = sorted(headings, key=lambda heading: words(str(name)) not in words(str(heading)))
    known = listing((repr(heading) if "," in str(heading) else heading for heading in ranked), 20)
    hint = f"Choose from: {known}." if known else "Fit with a sample sheet (`samples=`)."
    return InputError(f"No column {name!r} describes the samples. {hint}")
