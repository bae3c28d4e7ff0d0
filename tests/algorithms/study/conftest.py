import shutil

import pytest

from ladera.algorithms.study.demo import example_study
from support.running import run


@pytest.fixture(scope="session")
def whole_study(example, tmp_path_factory):
    """A full study in Spanish beside a copy of its inputs, under a path with spaces and accents. Do not change it."""
    home = tmp_path_factory.mktemp("studies") / "Alcaldía de O'Brien"
    shutil.copytree(example, home / "datos")
    parameters = example_study(home / "datos") | {"LANGUAGE": 0, "EARTHQUAKES": "cercano: 0,35; lejano: 0,15"}
    return home, run("basicstudy", home, **parameters, OUTPUT=home / "estudio básico")
