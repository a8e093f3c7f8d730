from supoutools.batch.execution import tasks


def test_the_checksum_of_the_code_covers_its_tables_but_no_hidden_file(tmp_path, monkeypatch):
    monkeypatch.setattr(tasks, "__file__", str(tmp_path / "batch/execution/tasks.py"))
    sums = []
    for name, content in {"a.py": b"a = 1", "facts.toml": b"b = 2", "._a.py": b"\xff"}.items():
        (tmp_path / name).write_bytes(content)
        sums.append(tasks.versions()["supoutools code"])
    assert sums[0] != sums[1] == sums[2]
