# shellcheck shell=bash
# Sourced by the other scripts: finds the checkout and installs what a Debian or Ubuntu machine lacks.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
CACHE=${LADERA_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/ladera}
# Only the system's Python can import qgis; the first python3 on PATH may be another one.
SYSTEM_PYTHON=/usr/bin/python3
QGIS_PACKAGES=(qgis python3-qgis python3-scipy python3-matplotlib fonts-dejavu-core)
export QT_QPA_PLATFORM=offscreen PYTHONDONTWRITEBYTECODE=1

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

need_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This script installs packages with apt, on Debian or Ubuntu. It needs: $*" >&2
        exit 1
    fi
    local package missing=()
    for package in "$@"; do
        [ "$(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    echo "Installing ${missing[*]}" >&2
    # One unreachable third-party source must not stop an install from the others.
    as_root apt-get update -qq >&2 || true
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# Sets TOOLS to a folder with python, ruff and mypy that also sees the system's QGIS.
need_test_tools() {
    local wanted=$ROOT/tests/requirements.txt environment
    environment=$CACHE/tools-$({ cat "$wanted"; "$SYSTEM_PYTHON" -V; } | cksum | cut -d' ' -f1)
    if [ ! -e "$environment/ready" ]; then
        need_packages python3-venv
        "$SYSTEM_PYTHON" -m venv --clear --system-site-packages "$environment"
        "$environment/bin/python" -m pip install --quiet --requirement "$wanted" >&2
        touch "$environment/ready"
    fi
    TOOLS=$environment/bin
}
