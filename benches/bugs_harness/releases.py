"""Installs the releases, each into a folder of its own, and says how to run code on one."""

import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from .cases import Case


@dataclass(frozen=True)
class Release:
    """An installed release. Its commands run in `folder`, with `environment`."""

    case: Case
    folder: Path

    @property
    def environment(self) -> dict[str, str]:
        return os.environ | {"PYTHONPATH": str(self.folder), "PYTHONHASHSEED": "0"}

    @property
    def adapter(self) -> list[str]:
        interpreter = "node" if self.case.registry == "npm" else sys.executable
        return [interpreter, str(self.case.adapter_path), self.case.spec]

    def passes_witness(self) -> bool:
        """Runs the few lines that show the bug without iotsc."""
        if self.case.registry == "npm":
            command = ["node", "--input-type=module", "-e", f"import assert from 'node:assert'\n{self.case.witness}"]
        else:
            command = [sys.executable, "-c", self.case.witness]
        done = subprocess.run(command, cwd=self.folder, env=self.environment, capture_output=True, timeout=60, check=False)
        return done.returncode == 0


def install(case: Case, version: str, work: Path) -> Release:
    folder = work / "releases" / f"{case.package}-{version}"
    if not folder.exists():
        # An installation that was cut short must not pass for a whole one.
        partial = work / "releases" / "partial"
        shutil.rmtree(partial, ignore_errors=True)
        partial.mkdir(parents=True)
        if case.registry == "npm":
            command = ["npm", "install", "--silent", "--ignore-scripts", "--no-audit", "--prefix", str(partial)]
            command.append(f"{case.package}@{version}")
        else:
            command = [sys.executable, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--target"]
            command += [str(partial), f"{case.package}=={version}"]
        subprocess.run([*command, *case.beside], stdout=sys.stderr, check=True)
        partial.rename(folder)
    return Release(case, folder)
