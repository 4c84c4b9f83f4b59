import pytest

from stagestock_ui.cli.output import write_table


def test_an_interrupted_table_leaves_the_old_file_whole(tmp_path):
    def rows():
        yield ["Stage"]
        raise KeyboardInterrupt

    path = tmp_path / "parameters.csv"
    path.write_text("last month's")
    with pytest.raises(KeyboardInterrupt):
        write_table(path, "Planning parameters", rows())
    assert path.read_text() == "last month's"
    assert list(tmp_path.iterdir()) == [path]
