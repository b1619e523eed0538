"""These commands work on a result file."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from femcreep.cli.terminal import say

if TYPE_CHECKING:
    from femcreep.results.result_file import ResultFile

Source = Annotated[Path, typer.Argument(metavar="RESULTS", help="A results.vtkhdf, or its folder.", show_default=False)]
Target = Annotated[Path | None, typer.Option("--out", "-o", metavar="DIR", help="By default beside the results.")]


def _folder_of(source: Path) -> Path:
    return source if source.is_dir() else source.parent


def _opened(source: Path) -> "ResultFile":
    """Open a result file or a folder's results, after finishing any move of files that was interrupted there."""
    from femcreep.results.folder import finish_publishing
    from femcreep.results.result_file import open_newest

    finish_publishing(_folder_of(source))
    return open_newest(source)


def export(source: Source, out: Target = None) -> None:
    """Write PVD and VTU files, for ParaView before 5.12."""
    from femcreep.results.export import export as write

    say(f"Wrote {write(_opened(source), out or _folder_of(source) / 'vtu')}")


def report(source: Source, out: Target = None) -> None:
    """Make report.html and the plots again from a result file."""
    from femcreep.report.page import write_report
    from femcreep.report.pictures import Pictures
    from femcreep.results.folder import REPORT_FILES, OutputFolder

    file = _opened(source)
    out = out or _folder_of(source)
    with OutputFolder(out, REPORT_FILES, [source]) as folder, Pictures() as pictures, folder.staging() as new:
        assert isinstance(file.source, Path)
        pictures.order(file.source)
        left_out = write_report(file, new, pictures)
    if left_out:
        say(f"Note: {left_out}.", error=True)
    say(f"Wrote {out / 'report.html'}")
