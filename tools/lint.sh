#!/usr/bin/env bash
# Usage: lint.sh [python]
#
# Every static check, or only those of the Python code. It needs .venv/bin on PATH, as `make lint`
# has it, and goes on after a failure, so that one run shows them all.
set -uo pipefail
cd "$(dirname "$0")/.." || exit

failed=()

check() { # NAME COMMAND...
    echo "lint: $1" >&2
    "${@:2}" || failed+=("$1")
}

name_failures() {
    [ ${#failed[@]} -gt 0 ] || return 0
    printf 'lint: failed: %s\n' "${failed[@]}" >&2
    return 1
}

check "ruff" ruff check --quiet .
check "ruff format" ruff format --quiet --diff .
check "mypy, host side" mypy --no-error-summary host hil tools bench
check "mypy, firmware" tools/firmware/check_types.sh
check "import layers" lint-imports --no-cache --no-logo
if [ "${1:-}" = python ]; then
    name_failures
    exit
fi

# Calls the compiler on each file; a syntax check alone would miss the optimiser's warnings.
compile_each() { # "COMPILER FLAGS" FILE...
    local file status=0
    for file in "${@:2}"; do
        $1 -o /dev/null "$file" || status=1
    done
    return $status
}

mapfile -t c_files < <(find shared_c firmware host bench examples tests tools -name '*.[ch]')
mapfile -t scripts < <(find tools -name '*.sh')
mapfile -t host_c < <(find host -name '*.c')
core=(shared_c/*.c)
binding=(firmware/native/*.c)

warnings="-std=c99 -O2 -Werror -Wall -Wextra -Wpedantic -Wshadow -Wundef -Wvla -Wcast-qual
    -Wconversion -Wsign-conversion -Wdouble-promotion -Wstrict-prototypes -Wmissing-prototypes"
cortex_m0="arm-none-eabi-gcc -mthumb -mcpu=cortex-m0plus -ffreestanding"
analyser="clang --analyze --analyzer-output text -Xclang -analyzer-werror -std=c99"

check "oxlint" oxlint --quiet .
check "docs" env NO_MKDOCS_2_WARNING=1 mkdocs build --strict --quiet --site-dir build/site
check "shellcheck" shellcheck .ci/run "${scripts[@]}"
check "clang-format" clang-format --dry-run --Werror "${c_files[@]}"
check "gcc warnings" compile_each "gcc -c $warnings" "${core[@]}" "${host_c[@]}"
check "clang warnings" compile_each "clang -c $warnings" "${core[@]}" "${host_c[@]}"
check "Cortex-M0+ warnings" compile_each "$cortex_m0 -c $warnings" "${core[@]}"
check "clang analyser" compile_each "$analyser" "${core[@]}" "${host_c[@]}"
check "cppcheck" cppcheck --quiet --error-exitcode=1 --std=c99 --inline-suppr -Ishared_c \
    -DMP_DYNRUNTIME_INIT_ENTRY= -DMP_DYNRUNTIME_INIT_EXIT= --suppress=normalCheckLevelMaxBranches \
    --enable=warning,performance,portability "${core[@]}" "${host_c[@]}" "${binding[@]}"
name_failures
