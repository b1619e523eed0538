"""Compare femcreep with measured beams, heat and drying, and the code laws with Le Roy's creep tests.

See docs/validation.md.

scripts/benchmark validate [-o out/validation] [--jobs N] [--refinement 2] [--only NUMBER ...]
scripts/benchmark validate --heat [--measured FOLDER]
scripts/benchmark validate --walls
scripts/benchmark validate --survey
scripts/benchmark validate --forecasts [--measured FOLDER]
scripts/benchmark validate --bands [--samples N] [--jobs N] [--only NUMBER ...]
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from validation import (
    basic_creep,
    beam_bands,
    comparison,
    creep_forecasts,
    heat_and_drying,
    simulated_forecasts,
    site_survey,
    thin_walls,
)
from validation.beams import beam_tests


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("-o", "--out", type=Path, default=Path("out/validation"))
    parser.add_argument("--jobs", type=int, default=1, help="the number of processes")
    parser.add_argument("--refinement", type=int, default=1, help="2 halves the bricks")
    parser.add_argument("--only", type=int, nargs="+", metavar="NUMBER", help="only these tests")
    parser.add_argument("--bands", action="store_true", help="test the bands instead, which takes far longer")
    parser.add_argument("--samples", type=int, help="for each beam's band; OUT/cases keeps them")
    parser.add_argument("--heat", action="store_true", help="compare only heat and drying")
    parser.add_argument("--measured", type=Path, metavar="FOLDER", help="holds the measurements that have no licence")
    parser.add_argument("--walls", action="store_true", help="show only what local sizes do to the cantilever bridge")
    parser.add_argument("--forecasts", action="store_true", help="test only the updated forecasts, with more laws")
    parser.add_argument("--survey", action="store_true", help="test only the casting table's correction on site")
    options = parser.parse_args()
    if options.survey or not (options.forecasts or options.walls or options.heat or options.bands or options.only):
        site_survey.compare()
    if options.survey:
        return
    if options.forecasts or not (options.walls or options.heat or options.bands or options.only):
        cases = options.out / "cases"
        cases.mkdir(parents=True, exist_ok=True)
        creep_forecasts.update_database_curves(options.measured, cases, options.forecasts)
        creep_forecasts.update_long_curves(cases)
        if options.forecasts:
            simulated_forecasts.compare(cases)
            return
        print("Further laws and a simulated beam take some minutes more: scripts/benchmark validate --forecasts")
    if options.walls or not (options.heat or options.bands or options.only):
        thin_walls.compare()
    if options.walls:
        return
    if options.heat or not (options.bands or options.only):
        heat_and_drying.compare(options.measured, options.out)
    if options.heat:
        return
    tests = [test for test in beam_tests() if not options.only or test.number in options.only]
    with ProcessPoolExecutor(options.jobs, get_context("spawn")) as pool:
        if options.bands:
            of_a_beam = partial(beam_bands.beam_bands, samples=options.samples, folder=options.out / "cases")
            beam_bands.report_bands(tests, np.array(list(pool.map(of_a_beam, tests))))
            return
        basic_creep.compare(options.out)
        computed = np.array(list(pool.map(partial(comparison.computed, refinement=options.refinement), tests)))
    comparison.report(tests, computed, options.out)
    print("The bands of the beams take a quarter of an hour more: scripts/benchmark validate --bands --samples 20")


if __name__ == "__main__":
    main()
