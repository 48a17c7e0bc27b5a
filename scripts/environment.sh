# Sourced by the other scripts. `use_environment LOCK` installs the packages locked in
# requirements/LOCK.txt and this checkout into a virtual environment, once, and puts it first on the PATH.

root=$(cd -P "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

find_python() {
    local python
    for python in ${RSD_PYTHON:-python3 python3.13 python3.12 python3.11}; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$python"
            return
        fi
    done
    echo "error: Python 3.11 or later was not found. Install it, or set RSD_PYTHON to it." >&2
    return 2
}

# Numba's cache notices a change only in a kernel's own file, and not in those that it calls.
drop_stale_kernels() {
    local stamp="$1/kernels-checked"
    if [ -f "$stamp" ] && [ -n "$(find "$root"/rsd_spark/{model,methods} -name '*.py' -newer "$stamp")" ]; then
        find "$root/rsd_spark" "$1/kernels" -name '*.nb[ic]' -delete 2>/dev/null || true
        rm "$stamp"
    fi
    [ -f "$stamp" ] || touch "$stamp"
}

use_environment() {
    local lock="$root/requirements/$1.txt" venv="${RSD_VENV:-$root/.venv}" wanted python
    wanted="$root $(cat "$lock" "$root/pyproject.toml" | cksum)"
    if [ "$(cat "$venv/installed-$1" 2>/dev/null)" != "$wanted" ]; then
        echo "Installing the locked packages into $venv (once; a few minutes)" >&2
        if [ ! -x "$venv/bin/pip" ]; then
            python=$(find_python) || exit 2
            "$python" -m venv "$venv" >&2
        fi
        "$venv/bin/python" -m pip install --quiet --disable-pip-version-check -r "$lock" >&2
        "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --no-deps -e "$root" >&2
        echo "$wanted" >"$venv/installed-$1"
    fi
    drop_stale_kernels "$venv"
    export PATH="$venv/bin:$PATH" VIRTUAL_ENV="$venv"
}
