#!/usr/bin/env bash
# Checks the firmware's types against the published stubs of each MicroPython port, so that a call
# that a real port lacks is caught. The ports' stubs have the same file names, so each is installed
# in a folder of its own. It needs .venv/bin on PATH.
set -euo pipefail
cd "$(dirname "$0")/../.."

port_stubs=1.29.0.post1
library_stubs=1.29.0.post2

check_port() { # PORT SYS_PLATFORM MODULES_OF_OTHER_PORTS
    local stubs=build/stubs/$1-$port_stubs
    if [ ! -d "$stubs" ]; then
        echo "installing with pip, into $stubs: micropython-$1-stubs" >&2
        python -m pip install --quiet --upgrade --target "$stubs.part" \
            "micropython-$1-stubs==$port_stubs" "micropython-stdlib-stubs==$library_stubs"
        mv "$stubs.part" "$stubs"
    fi
    MYPYPATH=firmware/stubs:$stubs mypy --config-file firmware/mypy.ini --no-error-summary \
        --custom-typeshed-dir "$stubs" --platform "$2" --exclude "stubs|$3" \
        --cache-dir ".mypy_cache/firmware-$1" firmware
}

check_port rp2 rp2 '_nrf|flash_chip'
check_port nrf nrf52 'chip_rp2|cable|deep_sleep|radio(_client|_key|_port|_stack)?\.py'
