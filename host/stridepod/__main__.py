import sys

from stridepod.cli.main import run_as_process

sys.exit(run_as_process())
