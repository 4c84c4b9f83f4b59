"""On each platform, the versions that an installer would pick must all come as wheels."""

import subprocess
import sys

PYTHONS = {
    "x86_64-pc-windows-msvc": ("3.11", "3.14"),
    "x86_64-apple-darwin": ("3.11", "3.13"),
    "aarch64-apple-darwin": ("3.11", "3.14"),
    "x86_64-manylinux_2_28": ("3.11", "3.14"),
}


def resolved(platform, python, *options):
    command = [
        sys.executable,
        "-m",
        "uv",
        "pip",
        "compile",
        "pyproject.toml",
        "--quiet",
        "--no-annotate",
        "--no-header",
    ]
    command += ["--python-platform", platform, "--python-version", python, *options]
    return set(subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout.split())


if __name__ == "__main__":
    failed = False
    for platform, pythons in PYTHONS.items():
        for python in pythons:
            lacking = sorted(resolved(platform, python) - resolved(platform, python, "--only-binary", ":all:"))
            print(f"{platform}, Python {python}: {'no wheel for ' + ', '.join(lacking) if lacking else 'all wheels'}")
            failed |= bool(lacking)
    sys.exit(failed)
