import av
import pytest

from heatstep.cli import main
from heatstep.files import camera_example
from heatstep.files.video import Video


def test_nothing_is_written_if_one_file_is_there_already(tmp_path, capsys):
    (tmp_path / "air.csv").write_text("mine")
    assert main(["example-camera", "--out", str(tmp_path)]) == 2
    assert "air.csv is already there" in capsys.readouterr().err
    assert main(["example-camera", "--out", str(tmp_path / "air.csv")]) == 2
    assert {each.name: each.read_text() for each in tmp_path.iterdir()} == {"air.csv": "mine"}


def test_without_h264_the_video_is_mpeg_4(tmp_path, monkeypatch):
    monkeypatch.setattr(av, "codecs_available", {"mpeg4"})
    monkeypatch.setattr(camera_example, "_DURATION", 1.0)
    camera_example.write_example(tmp_path)
    with av.open(str(tmp_path / "crystals.mp4")) as video:
        assert video.streams.video[0].codec_context.name == "mpeg4"
    assert Video(tmp_path / "crystals.mp4").time[-1] == pytest.approx(4.0)


def test_a_stray_word_is_named(capsys):
    assert main(["example-camera", "--out", "my", "folder"]) == 2
    assert '"folder" belongs to no option' in capsys.readouterr().err
