from stridepod.text import aligned


def test_columns_line_up_whatever_the_script():
    rows = [["山田", "left", "5.0"], ["Zoe\u0308", "right", "12.5"]]
    assert aligned(["Name", "Foot", "km"], rows, left=2) == [
        "Name  Foot     km",
        "山田  left    5.0",
        "Zoe\u0308   right  12.5",
    ]
