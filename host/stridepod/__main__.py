import sys

from stridepod._cli.main import run_as_process

sys.exit(run_as_process())
