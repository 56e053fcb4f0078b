import csv
import io
import os

import pytest

from gateway.text.output import csv_line, written, written_text


def test_an_interrupted_write_leaves_the_earlier_file_even_behind_a_link(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("earlier")
    target.chmod(0o600)
    link.symlink_to(target)
    with pytest.raises(KeyboardInterrupt), written(link) as file:  # noqa: PT012
        file.write(b"half")
        raise KeyboardInterrupt
    assert (target.read_text(), len(os.listdir(tmp_path))) == ("earlier", 2)
    with written_text(link) as file:
        file.write("é")
    assert (target.read_bytes(), target.stat().st_mode & 0o777) == ("é".encode(), 0o600)
    assert link.is_symlink()


def test_a_row_is_read_back_as_one():
    values = ["a\rb", "c\nd", 'e,"f"', None, -1.5, "-1.5"]
    read = list(csv.reader(io.StringIO(csv_line(values), newline="")))
    assert read == [["a\rb", "c\nd", 'e,"f"', "", "-1.5", "'-1.5"]]
