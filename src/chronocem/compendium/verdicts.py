"""A claim with its verdict, and how a page shows a scorecard of them. `scorecard.py` does the judging."""

from typing import Any, NamedTuple

import pandas as pd

from .page import csv_link, names

HOLDS = "holds"
IN_PART = "holds in part"
FAILS = "does not hold"
OPEN = "cannot be told"


class Claim(NamedTuple):
    """One row of the scorecard. `evidence` is the address of the section that shows it."""

    claim: str
    paper: str
    ours: str
    verdict: str
    rule: str
    evidence: str


def markdown(card: dict[str, Any], kind: str) -> str:
    """The claims of one kind as a table, with what holds first."""
    order = [HOLDS, IN_PART, OPEN, FAILS]
    claims = [Claim(**claim) for claim in card[kind]]
    claims.sort(key=lambda claim: order.index(claim.verdict))
    lines = ["| Claim, linked to its evidence | Paper | Ours | Verdict |", "|---|---|---|---|"]
    for claim in claims:
        title = f"[{claim.claim}]({claim.evidence})<br><small>{claim.rule}</small>"
        style = claim.verdict.split()[-1]  # the style sheet knows a verdict by its last word
        verdict = f'<span class="verdict {style}">{claim.verdict}</span>'
        lines.append(f"| {title} | {claim.paper} | {claim.ours} | {verdict} |")
    download = csv_link(pd.DataFrame(card[kind]).set_index("claim"), kind)
    lines += ["", f'<p class="live-download">{download}</p>']
    return "\n".join(lines)


def tally(card: dict[str, Any], kind: str) -> str:
    """A sentence that counts the verdicts of one kind."""
    verdicts = [claim["verdict"] for claim in card[kind]]
    plurals = {HOLDS: "hold", IN_PART: "hold in part", FAILS: "do not hold", OPEN: OPEN}
    parts = []
    for singular, plural in plurals.items():
        count = verdicts.count(singular)
        if count == 1:
            parts.append(f"1 {singular}")
        elif count > 1:
            parts.append(f"{count} {plural}")
    return f"Of {len(verdicts)} claims about {kind}, {names(parts)}."
