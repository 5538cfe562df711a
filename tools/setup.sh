#!/usr/bin/env bash
# Install what is missing on Debian or Ubuntu, and say what is being installed.
#   setup.sh qgis        QGIS from the distribution
#   setup.sh tests VENV  that, a virtual screen, and the test tools in VENV on QGIS's Python
#   setup.sh oldest VENV GDAL, and in VENV the libraries of QGIS for macOS; it needs Python 3.9
#   setup.sh lint VENV   the linters in VENV; with "qt6" after it, those for Qt 6
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
# QGIS is built against the system's Python, which need not be first on PATH.
python=${QGIS_PYTHON:-/usr/bin/python3}

install_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian or Ubuntu, so these are assumed to be installed: $*"
        return
    fi
    local missing=() package as_root=()
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    echo "Installing from the distribution: ${missing[*]}"
    [ "$(id -u)" = 0 ] || as_root=(sudo)
    # One unreachable third-party source must not stop an install from the distribution.
    "${as_root[@]}" apt-get update -qq || echo "Some package lists could not be updated; going on with the rest."
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

install_qgis() {
    install_packages qgis python3-qgis python3-gdal python3-numpy python3-pyproj python3-scipy fonts-dejavu-core "$@"
}

# make_venv FOLDER REQUIREMENTS [venv options]; a copy of the requirements marks a finished install.
make_venv() {
    local venv=$1 requirements=$2
    shift 2
    cmp -s "$requirements" "$venv/requirements.txt" && return
    echo "Installing $(basename "$requirements") into $venv"
    "$python" -m venv --clear "$@" "$venv"
    "$venv/bin/python" -m pip install --quiet -r "$requirements"
    cp "$requirements" "$venv/requirements.txt"
}

case ${1:-} in
qgis) install_qgis ;;
tests)
    install_qgis python3-venv python3-lxml xvfb xauth git make
    make_venv "$2" "$here/requirements-test.txt" --system-site-packages
    ;;
oldest)
    install_packages python3-venv python3-gdal python3-lxml
    make_venv "$2" "$here/requirements-oldest.txt" --system-site-packages
    ;;
lint)
    install_packages python3-venv
    make_venv "$2" "$here/requirements-${3:-lint}.txt"
    ;;
packages) install_packages "${@:2}" ;;
*)
    echo "usage: setup.sh qgis | tests VENV | oldest VENV | lint VENV | packages NAME..." >&2
    exit 2
    ;;
esac
