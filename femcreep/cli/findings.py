"""This module prints the findings of a run that are over their limits or not checked."""

from femcreep.base.display import Display
from femcreep.base.findings import FINDINGS
from femcreep.base.times import in_years, on
from femcreep.cli.terminal import say, table
from femcreep.report.labels import some_names
from femcreep.report.member_list import MemberList
from femcreep.results.chances import worst_lines
from femcreep.results.findings import badness, findings_of, headlines
from femcreep.results.result_file import ResultFile
from femcreep.results.summary import ChanceEntry, FindingEntry


def _lower(title: str) -> str:
    return title[0].lower() + title[1:]


def _say_not_checked(entries: list[FindingEntry]) -> None:
    """Print why the worst finding of each kind is not checked. Kinds with the same member and reason share a line."""
    by_kind: dict[str, list[FindingEntry]] = {}
    for entry in entries:
        by_kind.setdefault(entry["finding"], []).append(entry)
    lines: dict[tuple[str, str, tuple[str, ...]], list[str]] = {}
    for kind, alike in by_kind.items():
        worst = max(alike, key=badness)
        others = tuple(dict.fromkeys(entry["member"] for entry in alike if entry["member"] != worst["member"]))
        what = _lower(FINDINGS[kind].title).split(",")[0]
        what += f" with {worst['combination']}" if worst["combination"] else ""
        lines.setdefault((worst["member"], worst["reason"], others), []).append(what)
    for (member, reason, others), whats in lines.items():
        say(f"Not checked: {', '.join(whats)}, in '{member}': {in_years(reason)}")
        if others:
            say(f"  Likewise in {some_names(others)}; findings.csv has the reasons")


def say_findings(file: ResultFile) -> None:
    """Print each finding that is over its limit with its worst member, and then what is not checked and why."""
    for finding in headlines(file, MemberList(file).minor):
        if finding.verdict == "over":
            values = f"{finding.unit.text(finding.value, 3)} against {finding.unit.text(finding.limit, 3)}"
            where = f"in '{finding.member}' {on(finding.day)}: {finding.place}"
            also = f"; also in {some_names(finding.alike)}" if finding.alike else ""
            say(f"Over its limit: {_lower(finding.what)}, {values}, {where}{also}")
            if finding.advice:
                say(f"  {finding.advice}")
    _say_not_checked([entry for entry in findings_of(file) if entry["verdict"] == "not checked"])


def say_chances(entries: list[ChanceEntry], shown: Display, file_name: str) -> None:
    """Print the worst of each kind of finding in service, with its band and its chance of exceeding the limit."""
    if not entries:
        return
    say(f"Findings in service, from 5 to 95 %; {file_name} has all members:")
    lines = worst_lines(entries, shown)
    rows = [[line.what, line.member, line.band, line.limit, line.utilisation, line.chance] for line in lines]
    table([["", "member", "value", "limit", "utilisation", "chance of exceeding"], *rows], left=True)
