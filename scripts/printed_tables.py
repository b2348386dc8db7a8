"""Write the tests' tables of results, as R, statsmodels and lifelines really print them.

    python scripts/printed_tables.py [--seed N] [--size N] [--all] [-o tests/tables/printed.jsonl]

It needs Rscript with survival, broom, emmeans, multcomp, nlme, knitr and jsonlite, and in Python statsmodels, lifelines
and tabulate. Each fit is printed with either arm as the reference.
"""

import argparse
import json
import subprocess
from importlib.metadata import version
from pathlib import Path

from programs import python_programs

HERE = Path(__file__).parent
# The statistic in favour of the active arm. A one-sided alpha of 0.025 lies between `near` and `just`.
EFFECTS = {"harm": -2.9, "just": 2.12}
FURTHER_EFFECTS = {"none": 0.05, "near": 1.82, "benefit": 3.1, "great": 6.0}
R_VERSIONS = """
packages <- c("survival", "broom", "emmeans", "multcomp")
cat(paste0("R ", getRversion()), paste(packages, sapply(packages, function(p) format(packageVersion(p)))), sep = ", ")
"""


def rscript(*arguments):
    return subprocess.run(
        ["Rscript", *map(str, arguments)], check=True, stdout=subprocess.PIPE, encoding="utf-8"
    ).stdout


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--size", type=int, default=150, help="subjects in each arm")
    parser.add_argument("--all", action="store_true", help="add effects that are absent, near and large")
    parser.add_argument("-o", "--output", type=Path, default=HERE.parent / "tests" / "tables" / "printed.jsonl")
    options = parser.parse_args()
    effects = EFFECTS | (FURTHER_EFFECTS if options.all else {})
    targets = [f"{name}={target}" for name, target in effects.items()]
    from_r = rscript(HERE / "programs" / "tables.R", options.seed, options.size, *targets).splitlines()
    r_versions = rscript("-e", R_VERSIONS.replace("\n", ";").strip(";"))
    python_versions = ", ".join(f"{name} {version(name)}" for name in ("statsmodels", "lifelines"))
    from_python = python_programs.records(options.seed, options.size, effects)
    records = [
        *({"origin": r_versions} | json.loads(line) for line in from_r),
        *({"origin": python_versions} | record for record in from_python),
    ]
    options.output.write_text("".join(json.dumps(record, ensure_ascii=False) + "\n" for record in records), "utf-8")


if __name__ == "__main__":
    main()
