"""Builds and runs the programs that are measured."""
import json
import os
import subprocess
import sys
from pathlib import Path

REPO = Path(__file__).resolve().parents[2]
# As in scripts/release.
RELEASE_TAGS = "urfave_cli_no_docs"


def output(*command, **options):
    """Returns what the command prints, or ends the script if it fails."""
    words = [str(word) for word in command]
    try:
        return subprocess.run(words, stdout=subprocess.PIPE, text=True, check=True, **options).stdout
    except FileNotFoundError:
        sys.exit(f"{words[0]} is not installed")
    except subprocess.CalledProcessError as error:
        sys.exit(f"{' '.join(words)}: exit status {error.returncode}")


def build_rmimg(binary, tags=RELEASE_TAGS):
    output("go", "build", "-tags", tags, "-o", binary, "./cmd/rmimg", cwd=REPO)
    return binary


def bench(rmimg, file, *flags, threads=1, isa=""):
    """Returns the record of `rmimg bench`. An empty isa is the best there is."""
    environment = dict(os.environ, RMIMG_ISA=isa)
    return json.loads(output(rmimg, "bench", "--json", "--threads", threads, *flags, file, env=environment))
