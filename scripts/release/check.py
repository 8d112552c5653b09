#!/usr/bin/env python3
"""Checks that programs written against the last release still compile.

They are the release's own command line, tests, examples and benchmark, and a generated program that uses every public
item of every released crate with its declared types.
"""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

import api

RELEASE = "2f11c5f"
ROOT = Path(__file__).resolve().parents[2]
TARGET = ROOT / "target"
SOURCE, USER = TARGET / "release-check" / RELEASE, TARGET / "release-check" / "user"


def cargo(folder: Path, *arguments: str, **variables: str) -> str:
    """Runs cargo with the workspace's own build folder, and returns what it printed."""
    environment = os.environ | {"CARGO_TARGET_DIR": str(TARGET)} | variables
    ended = subprocess.run(["cargo", *arguments], cwd=folder, env=environment, stdout=subprocess.PIPE, check=False)
    if ended.returncode:
        sys.exit(f"cargo {arguments[0]} failed in {folder}")
    return ended.stdout.decode()


def unpack() -> None:
    """Takes the release out of git's history."""
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, stdout=subprocess.PIPE, check=False)
    if archive.returncode:
        sys.exit(f"this clone lacks the release {RELEASE}; run `git fetch --unshallow`")
    SOURCE.mkdir(parents=True, exist_ok=True)
    subprocess.run(["tar", "x"], cwd=SOURCE, input=archive.stdout, check=True)


def documented(libraries: list[str]) -> list[Any]:
    """What rustdoc finds in the release. Its JSON is unstable, and so needs RUSTC_BOOTSTRAP."""
    saved = [SOURCE / f"{name}.json" for name in libraries]
    if not all(file.exists() for file in saved):
        crates = ",".join([*libraries, "pufkey_derive"])
        flags = {"RUSTC_BOOTSTRAP": crates, "RUSTDOCFLAGS": "-Z unstable-options --output-format json"}
        cargo(SOURCE, "doc", "--locked", "--no-deps", "--lib", **flags)
        for file in saved:
            shutil.move(TARGET / "doc" / file.name, file)
    return [json.loads(file.read_bytes()) for file in saved]


def manifest(packages: list[Any]) -> str:
    """One package with all the release's programs, and with today's crates in place of the released ones."""
    lines = ['[package]\nname = "user"\nversion = "0.1.0"\nedition = "2021"\n[workspace]']
    lines.append('[[example]]\nname = "api"\npath = "api.rs"')
    needs: dict[str, dict[str, Any]] = {}
    for package in packages:
        for target in package["targets"]:
            kind, name = target["kind"][0], target["name"]
            if kind in ("bin", "test", "example", "bench"):
                lines.append(f"[[{kind}]]\nname = {json.dumps(name)}\npath = {json.dumps(target['src_path'])}")
        for need in package["dependencies"]:
            entry = needs.setdefault(need["name"], {"features": [], "default-features": False})
            entry["features"] += need["features"]
            entry["default-features"] |= need["uses_default_features"]
            entry |= {"path": str(ROOT / Path(need["path"]).name)} if "path" in need else {"version": need["req"]}
    for name, entry in needs.items():
        lines += [f"[dependencies.{name}]", *(f"{key} = {json.dumps(value)}" for key, value in entry.items())]
    return "\n".join(lines) + '\n[lints.rust]\nwarnings = "allow"\n'


def main() -> None:
    """Runs the check."""
    unpack()
    packages = json.loads(cargo(SOURCE, "metadata", "--format-version=1", "--no-deps"))["packages"]
    # Python's own tests stand for its package, and the macros are used through `pufkey_hdl`.
    packages = [package for package in packages if package["name"] not in ("pufkey-python", "pufkey-derive")]
    libraries = [target["name"] for package in packages for target in package["targets"] if target["kind"] == ["lib"]]
    program = api.program(documented(libraries))
    USER.mkdir(exist_ok=True)
    (USER / "api.rs").write_text(program, encoding="utf-8")
    (USER / "Cargo.toml").write_text(manifest(packages), encoding="utf-8")
    shutil.copy(ROOT / "Cargo.lock", USER)
    cargo(USER, "check", "--all-targets", "--keep-going", *sys.argv[1:])
    print(f"The programs of {RELEASE} compile, and {program.count('const _')} uses of its {len(libraries)} crates.")


if __name__ == "__main__":
    main()
