import codecs
import os

import pytest

from heatstep.errors import InputError
from heatstep.instrument.rig.rig_editing import set_head_settings
from heatstep.instrument.rig.rig_file import load_rig

RIG = """\
# {comment}
[wall]
layers = [ 'polycarbonate:15mm' ]

[[head]]
name = "left"
gain = {left}  # by trial
heater = 1{added}

# The one by the window.
[[head]]
name = "right"
address = 0x5B
heater = 2"""


@pytest.mark.parametrize(
    ("mark", "encoding", "newline", "comment"),
    [
        (b"", "utf-8", "\n", "35 °C, 風洞 … Å"),
        (codecs.BOM_UTF8, "utf-8", "\r\n", "35 °C"),
        (codecs.BOM_UTF16_LE, "utf-16-le", "\r\n", "35 °C, 風洞"),
        (codecs.BOM_UTF16_BE, "utf-16-be", "\n", "35 °C"),
        (b"", "cp1251", "\r\n", "Труба, 35 °C"),
        (b"", "shift-jis", "\r\n", "風洞、表面"),
    ],
)
def test_every_byte_but_the_settings_is_kept(tmp_path, mark, encoding, newline, comment):
    def saved(**fields):
        text = RIG.format(comment=comment, **fields) + "\n"
        return mark + text.replace("\n", newline).encode(encoding)

    path = tmp_path / "rig.toml"
    path.write_bytes(saved(left=1, added=""))
    set_head_settings(path, {"left": {"gain": 0.75, "integral_time": 6.5}})
    assert path.read_bytes() == saved(left=0.75, added="\nintegral_time = 6.5")
    assert os.listdir(tmp_path) == ["rig.toml"]


@pytest.mark.parametrize(
    "text",
    [
        RIG.format(comment="", left=1, added=""),
        'head = [{name = "right", heater = 1}]\nwall.layers = ["polycarbonate:15mm"]\n',
        '[[head]]\nname="a"\nheater=1\n[wall]\nlayers=["polycarbonate:15mm"]\n'
        '[[head]]\nname="right"\naddress=9\nheater=2',
    ],
)
def test_any_way_of_writing_a_head_takes_the_settings(tmp_path, text):
    path = tmp_path / "rig.toml"
    path.write_text(text)
    set_head_settings(path, {"right": {"gain": 0.75, "derivative_time": 3.0}})
    head = load_rig(path).head[-1]
    assert (head.name, head.gain, head.derivative_time) == ("right", 0.75, 3.0)


@pytest.mark.parametrize("settings", [{"left": {"gain": -1.0}}, {"middle": {"gain": 1.0}}])
def test_a_change_that_would_spoil_the_rig_leaves_it_whole(tmp_path, settings):
    path, text = tmp_path / "rig.toml", RIG.format(comment="", left=1, added="")
    path.write_text(text)
    with pytest.raises(InputError):
        set_head_settings(path, settings)
    assert (path.read_text(), os.listdir(tmp_path)) == (text, ["rig.toml"])
