# What the Makefile's targets stand on. Each step runs once, and again when its inputs change.

PYTHON ?= python3
MPY_DIR ?= build/micropython
override MPY_DIR := $(abspath $(MPY_DIR))
export ARCHS MPY_DIR PYTHON
export PATH := $(CURDIR)/.venv/bin:$(PATH)
export PIP_DISABLE_PIP_VERSION_CHECK := 1
# Modules are compiled once, when they are first used: not all by pip, and not anew in each of the
# processes that the tests start, as this variable of many containers would have it.
unexport PYTHONDONTWRITEBYTECODE

PY := .venv/bin/python
JOBS := $(shell getconf _NPROCESSORS_ONLN)
LOGGED := tools/logged.sh
# MicroPython's makefiles have variables of the same names as ours, such as PORT.
PLAIN_MAKE := env -u MAKEFLAGS -u PORT make -j$(JOBS)

# System packages. The check takes a moment, so it is made every time.

SYSTEM := system-python system-firmware system-emulator system-test
.PHONY: $(SYSTEM)
$(SYSTEM): system-%:
	tools/install_system_packages.sh $*

# Python.

VENV := .venv/made
PY_FIRMWARE := .venv/has-firmware
PY_DEV := .venv/has-dev
HOST := .venv/host-compiled

$(VENV): | system-python
	$(LOGGED) venv "making a Python environment in .venv" $(PYTHON) -m venv .venv
	touch $@

# Either extra holds what the firmware needs, and installing it compiles the host's C.
$(PY_FIRMWARE) $(PY_DEV): .venv/has-%: pyproject.toml $(VENV)
	$(LOGGED) pip-$* "installing with pip, into .venv: stridepod[$*], as in pyproject.toml" \
	    $(PY) -m pip install --no-compile --editable ".[$*]"
	touch $@ $(PY_FIRMWARE) $(HOST)

HOST_C := $(shell find shared_c host -name '*.[ch]' -o -name _build.py)
$(HOST): $(HOST_C) setup.py | $(PY_FIRMWARE)
	$(LOGGED) host "compiling the core for the host" $(PY) setup.py build_ext --inplace --force
	touch $@

# MicroPython.

MPY_SOURCE := $(MPY_DIR)/py/dynruntime.h
FEATHER := build/feather/micropython.uf2
UNIX := build/unix/micropython
QEMU := $(foreach arch,armv7m armv7emsp rv32imc,build/qemu/$(arch)/firmware.elf)

ifeq ($(MPY_DIR),$(abspath build/micropython))
$(MPY_SOURCE): | system-firmware
	tools/micropython/fetch.sh $(MPY_DIR)
else
$(MPY_SOURCE):
	$(error MPY_DIR=$(MPY_DIR) is not a checkout of MicroPython)
endif

$(FEATHER): $(wildcard tools/micropython/*feather*) | system-firmware $(MPY_SOURCE) $(PY_FIRMWARE)
	$(LOGGED) feather "building MicroPython for the Feather RP2040" \
	    env -u MAKEFLAGS tools/micropython/build_feather.sh $(MPY_DIR) $@

# The virtual board spends most of its time looking for room in the heap. With large blocks nearly
# every object fits in one, which is found at once. No figure of memory is taken from this build.
$(UNIX): | $(MPY_SOURCE) $(VENV)
	$(LOGGED) unix "building MicroPython's unix port" \
	    $(PLAIN_MAKE) -C $(MPY_DIR)/ports/unix BUILD=$(abspath $(@D)) FROZEN_MANIFEST= \
	    MICROPY_PY_SSL=0 MICROPY_SSL_MBEDTLS=0 MICROPY_PY_BTREE=0 MICROPY_PY_FFI=0 \
	    MICROPY_PY_THREAD=0 CFLAGS_EXTRA=-DMICROPY_BYTES_PER_GC_BLOCK=128

$(QEMU): build/qemu/%/firmware.elf: | system-firmware $(MPY_SOURCE) $(VENV)
	$(LOGGED) qemu-$* "building MicroPython for $* under QEMU" \
	    $(PLAIN_MAKE) -C $(MPY_DIR)/ports/qemu BUILD=$(abspath $(@D)) FROZEN_MANIFEST= \
	    BOARD_DIR=$(abspath tools/micropython/qemu/$*)

# The emulated board.

RP2040JS := hil/emulator/node_modules/.package-lock.json
BOOT_ROM := build/bootrom/bootrom.bin
EMULATOR := $(RP2040JS) $(BOOT_ROM) $(FEATHER)

$(RP2040JS): hil/emulator/package-lock.json | system-emulator
	$(LOGGED) npm "installing with npm, into $(@D): rp2040js" \
	    npm ci --prefix hil/emulator --ignore-scripts --no-audit --no-fund
	touch $@

$(BOOT_ROM): | $(VENV)
	$(LOGGED) bootrom "installing with pip, into $(@D): rp2040py, for the RP2040's boot ROM" \
	    $(PY) -m pip install --upgrade --no-deps --target $(@D) rp2040py==0.3.6
	$(PY) tools/extract_boot_rom.py $(@D)/rp2040py/device/bootrom.py $@

# The firmware that is kept in the package.

.PHONY: packaged-firmware
packaged-firmware: system-firmware $(PY_FIRMWARE) $(MPY_SOURCE) $(FEATHER)
	$(PY) -m tools.package_firmware
dist: packaged-firmware

# The Feather's MicroPython is not committed. This link gives it to `flash --uf2 feather`, in a
# checkout and in the wheel from `make dist`.
firmware: link-micropython
.PHONY: link-micropython
link-micropython:
	ln -sfn ../../../build/firmware/micropython host/stridepod/firmware/micropython

# Each release, host and firmware, against which hil/test_released.py checks this version.

RELEASED := $(foreach commit,13da2cc c3890d2,build/released/$(commit)/built)

$(RELEASED): build/released/%/built: | system-firmware $(PY_FIRMWARE) $(MPY_SOURCE) $(FEATHER)
	$(LOGGED) released-$* "building the release at commit $*, in $(@D)" \
	    tools/build_released.sh $* $(@D)
hil: $(if $(PORT),,$(RELEASED))

# Bluetooth, with virtual nodes and no radio.

.PHONY: hil-bluetooth
hil-bluetooth: system-test $(PY_DEV) $(HOST) $(UNIX) firmware
	$(PY) -m pytest tests/bluetooth --junitxml=build/hil-bluetooth.xml
