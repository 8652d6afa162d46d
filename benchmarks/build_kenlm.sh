#!/usr/bin/env bash
# Build lmplz, build_binary and query into FOLDER/bin from the kenlm source package on PyPI.
set -euo pipefail
folder=${1:?usage: build_kenlm.sh FOLDER}
python=${PYTHON:-python3}
version=0.3.0

mkdir -p "$folder"
"$python" -m pip download --quiet --no-deps --no-binary kenlm --dest "$folder" "kenlm==$version"
tar -xzf "$folder/kenlm-$version.tar.gz" -C "$folder" --no-same-owner
cmake -S "$folder/kenlm-$version" -B "$folder" -DCMAKE_BUILD_TYPE=Release || {
  echo "On Debian: apt-get install cmake zlib1g-dev libboost-{program-options,system,thread,test}-dev" >&2
  exit 1
}
cmake --build "$folder" --parallel "$(getconf _NPROCESSORS_ONLN)" --target lmplz build_binary query
