"""Runs the studies and writes their report."""

import argparse
import sys
from pathlib import Path

from cbessfm.design import InputError
from cbessfm.explore.executor import Executor
from cbessfm.explore.studies.measuring import measure_settings
from cbessfm.explore.studies.report import all_settings, write_report
from cbessfm.support.extras import require_extra
from cbessfm.support.files import check_output
from cbessfm.support.flags import with_flags


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m cbessfm.explore.studies", description=__doc__)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR")
    parser.add_argument("--workers", type=int, metavar="N", help="default: one per core")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    args = parser.parse_args()
    try:
        require_extra("jax", "train")
        check_output(args.output, folder=True)
        with Executor(args.workers, args.scheduler) as executor:
            results = measure_settings(executor, all_settings())
        write_report(results, args.output)
    except (InputError, OSError) as error:
        print(f"studies: error: {with_flags(str(error))}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("studies: interrupted; the same command resumes", file=sys.stderr)
        return 130
    print(f"wrote {args.output / 'README.md'}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
