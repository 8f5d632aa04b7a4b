"""Programs written against a release keep working."""

from tests.surface import recorded, surface


def test_nothing_has_left_the_public_surface():
    assert sorted(recorded() - surface()) == []


def test_whatever_has_joined_it_is_recorded():
    assert sorted(surface() - recorded()) == [], "if it is meant to be public, run `make surface`"
