"""The C extensions, which pyproject.toml cannot describe."""

from setuptools import setup

setup(
    cffi_modules=[
        "host/stridepod/_core/_build.py:ffibuilder",
        "host/stridepod/_reading/formats/_build.py:ffibuilder",
    ],
    # cffi keeps to Python's stable ABI, so one wheel serves 3.11 and every later version.
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
