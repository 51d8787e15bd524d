# Sourced by the other scripts. Moves to the project's root.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

say() { echo "==> $*" >&2; }

# Installs whichever of the named Debian packages are missing.
apt_install() {
    local package missing=() as_root=()
    for package; do
        [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *"ok installed" ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ! command -v apt-get >/dev/null; then
        say "This system has no apt. Install its equivalents of: ${missing[*]}"
        exit 1
    fi
    ((EUID == 0)) || as_root=(sudo)
    say "Installing with apt: ${missing[*]}"
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# Installs conda-forge's packages into the environment that is named first.
conda_install() {
    local tool
    for tool in "${MAMBA_EXE:-}" "${CONDA_EXE:-}" micromamba mamba conda; do
        command -v "$tool" >/dev/null || continue
        say "Installing into $1 with ${tool##*/}: ${*:2}"
        "$tool" install --quiet --yes --freeze-installed --channel conda-forge --prefix "$@" >&2
        return
    done
    return 1
}

# Installs into .venv, holding NumPy at the version that GNU Radio was built for.
pip_install() {
    local numpy
    numpy=$(.venv/bin/python -c 'import numpy; print(numpy.__version__)')
    .venv/bin/python -m pip install --quiet "numpy==$numpy" "$@"
}

# True if .venv runs on the Python that apt's packages are made for.
uses_system_python() { [[ $(realpath .venv/bin/python) == /usr/bin/python3* ]]; }

# True if the GNU Radio that .venv imports came from apt, so that gnuradio-dev has its headers.
uses_apt_gnuradio() {
    dpkg-query -S "$(.venv/bin/python -c 'from gnuradio import gr; print(gr.__file__)')" &>/dev/null
}

# Sets $scratch to a new folder that goes when the script ends.
make_scratch() {
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
}

# Shows a command's output only if it fails.
quietly() { "$@" >"$scratch/log" 2>&1 || { cat "$scratch/log" >&2 && false; }; }
