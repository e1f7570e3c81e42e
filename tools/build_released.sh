#!/usr/bin/env bash
# Usage: build_released.sh COMMIT FOLDER
#
# Unpacks that commit into FOLDER, builds its host package and its firmware for the emulated and
# the virtual board there, and then creates FOLDER/built. Without the commit nothing is built, and
# the tests that need it skip.
set -euo pipefail

commit=$1 folder=$2 root=$PWD
if ! git cat-file -e "$commit^{commit}"; then
    echo "commit $commit is not in this checkout: run 'git fetch --unshallow'" >&2
    exit 0
fi
rm -rf "$folder"
mkdir -p "$folder/build/feather"
git archive "$commit" | tar -x -C "$folder"
cd "$folder"
cp "$root/build/feather/micropython.uf2" build/feather/
CFLAGS=-O0 python setup.py build_ext --inplace
python -m tools.firmware --arch armv6m --arch x64
touch built
