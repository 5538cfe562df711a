#!/usr/bin/env bash
# Install the library into a bare venv from a wheel, and into another from a git URL, and try it in each.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
python=${QGIS_PYTHON:-/usr/bin/python3}
"$checkout/tools/setup.sh" packages python3-venv git
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
cd "$folder"

# A repository of the files as they are now, committed or not.
mkdir repository
tar -C "$checkout" --exclude=./.git --exclude=./build --exclude=./dist --exclude=.*_cache -c . | tar -C repository --no-same-owner -x
git -C repository init --quiet
git -C repository add --all
git -C repository -c user.name=Plumbline -c user.email=plumbline@example.org commit --quiet --message "As it is"

for way in wheel git; do
    "$python" -m venv "$way"
    if [ "$way" = wheel ]; then
        wheel/bin/python -m pip wheel --quiet --no-deps --wheel-dir dist ./repository
        wheel/bin/python -m pip install --quiet dist/plumbline-*.whl
    else
        git/bin/python -m pip install --quiet "git+file://$folder/repository"
    fi
    env -u PROJ_DATA -u PROJ_LIB -u PYTHONPATH \
        "$way/bin/python" repository/tests/library/bare_install.py repository/docs/python.md
    echo "The library works when it is installed by $way."
done
