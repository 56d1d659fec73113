# shellcheck shell=bash
# Sourced from the repository's root by CI and the benchmarks. Keeps all that they build or
# install outside the clone.

export BIMPOD_CACHE="${BIMPOD_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/bimpod}"
export CARGO_TARGET_DIR="${CARGO_TARGET_DIR:-$BIMPOD_CACHE/target}"
export BIMPOD_PYTHON="$BIMPOD_CACHE/venv/bin/python"
export PATH="$BIMPOD_CACHE/venv/bin:$PATH:/usr/sbin"
export PYTHONDONTWRITEBYTECODE=1
mkdir -p "$BIMPOD_CACHE/bench"

# Takes COMMAND:PACKAGE pairs, and installs the Debian package of each command that is missing.
need_packages() {
  local pair missing=() as_root=()
  for pair in "$@"; do
    command -v "${pair%%:*}" >/dev/null || missing+=("${pair#*:}")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -q >&2
  "${as_root[@]}" apt-get install -qy "${missing[@]}" >&2
}

[[ -x $BIMPOD_PYTHON ]] || python3 -m venv "$BIMPOD_CACHE/venv"
"$BIMPOD_PYTHON" -m pip install --quiet --requirement tools/requirements.txt >&2
