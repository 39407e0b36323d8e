import pytest

from kin_service.ros.settings import SettingError, Settings


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("publish_rate", float("nan")),
        ("publish_rate", True),
        ("publish_rate", "50"),
        ("max_batch_size", 1.5),
        ("glide", 1),
        ("tip_link", 7),
        ("tool_offset", [1.0, 2.0]),
        ("tool_offset", [0.0, 0.0, float("inf")]),
        ("tool_offset", "abc"),
        ("tool_offset", None),
    ],
)
def test_a_bad_value_is_refused_by_name(name, value):
    with pytest.raises(SettingError, match=f"parameter {name} must be"):
        Settings().updated({name: value})


def test_whole_numbers_will_do_for_floats():
    settings = Settings().updated({"publish_rate": 100, "tool_offset": [0, 0, 1]})
    assert (repr(settings.publish_rate), settings.tool_offset) == ("100.0", (0, 0, 1))


def test_xacro_arguments_may_be_quoted():
    assert Settings(xacro_args="a:=1 b:='x y'").xacro_mappings() == {"a": "1", "b": "x y"}
    with pytest.raises(SettingError, match="name:=value"):
        Settings(xacro_args="a=1").xacro_mappings()
