"""Running the examples of docs/python.md. Its test and its pictures share this."""

import re
import shutil
from contextlib import chdir
from pathlib import Path

ROOT = Path(__file__).parents[1]


def run_examples(folder):
    """Run them in order in a scratch folder, and return the names that they define."""
    shutil.copytree(ROOT / "sample_data", Path(folder) / "sample_data")
    page, names = (ROOT / "docs/python.md").read_text("utf-8"), {}
    with chdir(folder):
        for example in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
            exec(example, names)
    return names
