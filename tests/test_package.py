import ast
import subprocess
import sys

import chronocem as cc
from chronocem.files import PACKAGE

LAYERS = ["errors", "files", "garbage", "series", "clustering", "planning", "study", "website", "book", "cli"]


def test_imports_run_one_way():
    for path in PACKAGE.rglob("*.py"):
        parts = path.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if parts[0] in LAYERS and isinstance(node, ast.ImportFrom) and node.level == len(parts) and node.module:
                assert LAYERS.index(node.module.split(".")[0]) <= LAYERS.index(parts[0]), path


def test_heavy_libraries_load_only_when_used():
    code = "import sys, chronocem as cc; cc.aggregate(cc.load('synthetic'), 'eahcm', n_clusters=3); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"pyomo", "matplotlib", "sklearn"} & set(loaded)


def test_only_a_pyomo_model_needs_pyomo():
    code = "import sys, chronocem as cc; cc.refine(cc.load('synthetic')[:48]); sys.exit('pyomo' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_every_public_name_has_a_docstring():
    assert all(getattr(cc, name).__doc__ for name in cc.__all__)
