# Every target first sets up what it lacks, and says what it installs. See docs/development.md.

MAKEFLAGS += --silent --no-builtin-rules
.NOTPARALLEL:
.DELETE_ON_ERROR:
.PHONY: help demo quick test lint firmware hil emulator accuracy fast-running bench docs dist

help:
	echo "make demo [RECORDING=file] [OUT=dir]   measure a run on an emulated node"
	echo "make quick                             the Python linters, and the tests that need no toolchain"
	echo "make test                              lint, types, unit tests and emulated tests"
	echo "make lint                              lint, types, import layers and the docs' links"
	echo "make firmware [ARCHS='armv6m ...']     the node's files, in build/firmware"
	echo "make packaged-firmware                 refresh the built firmware that the package keeps"
	echo "make hil [PORT=port]                   the node tests, emulated or on a real node"
	echo "make hil-bluetooth                     the Bluetooth tests, without a radio"
	echo "make emulator PORT=link [FLASH=image] [RECORDING=file] [SPEED=n]   an emulated node"
	echo "make accuracy                          score and compare the engines on every public recording"
	echo "make fast-running [MIRROR=url]         download seven public runs, and print our error on them"
	echo "make bench                             costs and speeds, also in build/bench.json"
	echo "make docs                              the docs as a searchable site, in build/site"
	echo "make dist                              a wheel and an sdist with the firmware, in dist"

include tools/setup.mk

OUT ?= build/demo
STRIDEPOD_SHARED ?= $(abspath ../shared)
# File names reach the commands through the environment, so that spaces and quotes survive.
export FLASH MIRROR OUT PORT RECORDING SPEED STRIDEPOD_SHARED

demo: firmware $(HOST) $(EMULATOR)
	$(PY) -m hil.demo --out="$$OUT" $${RECORDING:+--recording="$$RECORDING"}

quick: $(PY_DEV) $(HOST)
	tools/lint.sh python
	STRIDEPOD_QUICK=1 STRIDEPOD_SHARED=/dev/null OMP_NUM_THREADS=1 $(PY) -m pytest tests \
	    --quiet -rfE --numprocesses=auto --maxprocesses=8 --dist=worksteal

# pip and the linters use one core, so MicroPython and the firmware are built beside them.
test: $(SYSTEM) $(VENV)
	printf '%s\n' "$(PY_DEV) $(HOST)" "$(UNIX) $(QEMU)" | xargs -L 1 -P 2 $(MAKE)
	printf '%s\n' lint "$(EMULATOR) firmware $(RELEASED)" | xargs -L 1 -P 2 $(MAKE)
	OMP_NUM_THREADS=1 $(PY) -m pytest tests hil --numprocesses=auto --maxprocesses=8 \
	    --dist=worksteal --junitxml=build/test.xml

lint: system-firmware system-test $(PY_DEV)
	tools/lint.sh

firmware: system-firmware $(PY_FIRMWARE) $(MPY_SOURCE) $(FEATHER)
	$(PY) -m tools.firmware $(ARCHS:%=--arch %)

hil: $(PY_DEV) $(HOST) $(if $(PORT),,$(EMULATOR) firmware)
	$(PY) -m pytest hil $${PORT:+--port="$$PORT"} --junitxml=build/hil.xml

emulator: firmware $(HOST) $(EMULATOR)
	exec $(PY) -m hil.emulator --port="$$PORT" $${FLASH:+--flash="$$FLASH"} \
	    $${RECORDING:+--recording="$$RECORDING"} $${SPEED:+--speed="$$SPEED"}

PUBLIC_SETS := "$$STRIDEPOD_SHARED/data" "$$STRIDEPOD_SHARED/data_hard" "$$STRIDEPOD_SHARED/everyday"

accuracy: $(PY_DEV) $(HOST) $(UNIX) firmware
	test -d "$$STRIDEPOD_SHARED/data" || { echo "make accuracy needs the public recordings in" \
	    "$$STRIDEPOD_SHARED; set STRIDEPOD_SHARED, or try make fast-running" >&2; exit 1; }
	$(PY) -m tools.accuracy.score --check $(PUBLIC_SETS)
	test ! -f "$$STRIDEPOD_SHARED/score.py" || $(PY) "$$STRIDEPOD_SHARED/score.py" --targets --check
	test ! -f "$$STRIDEPOD_SHARED/mishaps.py" || for seed in 0 1 2 3 4; do \
	    $(PY) "$$STRIDEPOD_SHARED/mishaps.py" --seed $$seed || exit; done
	STRIDEPOD_EVERY_RECORDING=1 OMP_NUM_THREADS=1 $(PY) -m pytest --quiet -rP --numprocesses=auto \
	    tests/core/test_agreement.py hil/emulator/tests/test_architectures.py -k public_recording

fast-running: $(PY_DEV) $(HOST)
	$(PY) -m tools.accuracy.fast_running build/fast-running $${MIRROR:+--mirror="$$MIRROR"}

bench: $(PY_DEV) $(HOST) $(EMULATOR) firmware
	$(PY) -m bench $(PARTS)

docs: $(PY_DEV)
	NO_MKDOCS_2_WARNING=1 $(PY) -m mkdocs build --strict --site-dir build/site

dist: firmware
	rm -rf dist
	$(LOGGED) dist "building the sdist and the wheel" $(PY) -m build
	ls dist/*
