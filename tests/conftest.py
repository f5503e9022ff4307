import os

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the tests run side by side
pytest.register_assert_rewrite("support")


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
