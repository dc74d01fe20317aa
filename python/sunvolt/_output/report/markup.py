"""HTML in which every plain string is text. Only what is made here counts as markup."""

import json
from collections.abc import Iterable, Sequence
from html import escape
from math import isfinite
from typing import Any

from sunvolt._base.units import power_of_ten

NOTHING = "\N{EM DASH}"


class Html(str):
    """Markup, which is not escaped again."""


def joined(children: Iterable[str]) -> Html:
    return Html("".join(each if isinstance(each, Html) else escape(each) for each in children))


def tag(name: str, *children: str, **attributes: str) -> Html:
    """An element. Write ``class_`` for class, and ``aria_label`` for aria-label."""
    listed = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(value)}"'
        for key, value in attributes.items()
    )
    return Html(f"<{name}{listed}>{joined(children)}</{name}>")


def remark(*children: str) -> Html:
    return tag("p", *children, class_="remark")


def table(head: Sequence[str], rows: Iterable[Sequence[str]], kind: str = "numbers") -> Html:
    """The first cell of each row names it."""
    body = (
        tag("tr", tag("th", name, scope="row"), *(tag("td", cell) for cell in cells))
        for name, *cells in rows
    )
    top = tag("thead", tag("tr", *(tag("th", cell) for cell in head))) if head else ""
    return tag("div", tag("table", top, tag("tbody", *body), class_=kind), class_="scrolls")


def script_data(value: Any, kind: str) -> Html:
    """JSON for the page's scripts. It has no '<', so nothing in it can end the element."""
    text = json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return tag("script", Html(text), type="application/json", class_=kind)


def number_text(value: float, digits: int = 3) -> str:
    if not isfinite(value):
        return NOTHING
    if value == round(value) and abs(value) < 1e9:
        return f"{int(value):,}".replace("-", "\N{MINUS SIGN}")
    mantissa, _, power = f"{value:#.{digits}g}".partition("e")
    mantissa = mantissa.rstrip(".").replace("-", "\N{MINUS SIGN}")
    return f"{mantissa} \N{MULTIPLICATION SIGN} {power_of_ten(int(power))}" if power else mantissa
