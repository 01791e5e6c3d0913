"""Output files are checked first, and appear whole or not at all."""

import os

import pytest

from ggmfdr._base.choices import GRAPH_SUFFIXES
from ggmfdr._base.writing import atomic_path, check_outputs

from messages import refused


def test_outputs_are_checked(tmp_path, write):
    source = write("data", "in.csv")
    (tmp_path / "soft.csv").symlink_to(source)
    (tmp_path / "hard.csv").hardlink_to(source)
    (tmp_path / "folder.csv").mkdir()
    for names, facts in [
        (["absent/net.csv"], ["net.csv", "no folder"]),
        (["folder.csv"], ["folder.csv", "a folder"]),
        (["net.png"], ["net.png", ".graphml"]),
        (["net.csv", "folder.csv/../net.csv"], ["net.csv", "twice"]),
        (["in.csv"], ["in.csv", "input"]),
        (["soft.csv"], ["soft.csv", "in.csv", "input"]),
        (["hard.csv"], ["hard.csv", "in.csv", "input"]),
        (["n" * 300 + ".csv"], ["nnn.csv", "too long"]),
    ]:
        with refused(*facts):
            check_outputs([tmp_path / name for name in names], [source], GRAPH_SUFFIXES)
    check_outputs([tmp_path / "net.GraphML", None], [source], GRAPH_SUFFIXES)
    assert not (tmp_path / "net.GraphML").exists()


def test_a_folder_without_permission(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *_: False)
    with refused("net.csv", "permission"):
        check_outputs([tmp_path / "net.csv"])


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, write):
    path = write("old", "net.tsv.gz")
    with pytest.raises(KeyboardInterrupt), atomic_path(path) as temporary:
        assert temporary.name.endswith(".tsv.gz")
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


def test_a_write_goes_through_a_link_and_keeps_the_mode(tmp_path, write):
    path, link = write("old", "net.csv"), tmp_path / "latest.csv"
    path.chmod(0o640)
    link.symlink_to(path)
    with atomic_path(link) as temporary:
        temporary.write_text("new")
    assert (link.is_symlink(), path.read_text(), path.stat().st_mode & 0o777) == (
        True,
        "new",
        0o640,
    )
