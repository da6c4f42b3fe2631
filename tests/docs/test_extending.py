"""Each recipe of docs/extending.md works, on a copy of the package."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from tests.docs.pages import FENCE, ROOT

SECTIONS = re.split(r"^## ", (ROOT / "docs/extending.md").read_text("utf-8"), flags=re.MULTILINE)[1:]


def patch(folder, diff):
    for hunk in re.split(r"^--- ", diff, flags=re.MULTILINE)[1:]:
        name, *lines = hunk.splitlines()
        old, new = ("".join(f"\n{line[1:]}" for line in lines if line[0] != sign) + "\n" for sign in "+-")
        text = (folder / name).read_text("utf-8")
        assert text.count(old) == 1, f"{name} should have this once: {old}"
        (folder / name).write_text(text.replace(old, new), encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("section", SECTIONS, ids=lambda section: section.partition("\n")[0])
def test_a_recipe(section, tmp_path):
    for name in ("reconfig", "instances"):
        shutil.copytree(ROOT / name, tmp_path / name)
    scripts = []
    for language, text in FENCE.findall(section):
        if language == "diff":
            patch(tmp_path, text)
        elif path := re.match(r"# (reconfig/\S+)\n", text):
            (tmp_path / path[1]).write_text(text, encoding="utf-8")
        else:
            scripts.append(text)
    (script,) = scripts
    environment = os.environ | {"PYTHONPATH": str(tmp_path)}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, check=True)
