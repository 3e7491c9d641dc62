import inspect

import pytest
from skimage import morphology as skimage_morphology

from cnncore import morphology

THEIRS = {
    name: value
    for name, value in vars(skimage_morphology).items()
    if not name.startswith("_") and inspect.isfunction(value)
}


def test_every_public_name_is_there_and_listed():
    namespace = {}
    exec("from cnncore.morphology import *", namespace)
    assert THEIRS.keys() <= namespace.keys()
    assert THEIRS.keys() <= set(dir(morphology))


def test_forwarded_names_are_scikit_images_own():
    from cnncore.morphology import disk, footprints, remove_small_objects

    assert disk is skimage_morphology.disk
    assert remove_small_objects is skimage_morphology.remove_small_objects
    assert footprints is skimage_morphology.footprints


@pytest.mark.parametrize("name", sorted(THEIRS.keys() & vars(morphology).keys()))
def test_native_functions_take_scikit_images_arguments(name):
    def described(function):
        parameters = inspect.signature(function).parameters.values()
        return [(each.name, each.kind, each.default) for each in parameters]

    ours, theirs = described(getattr(morphology, name)), described(THEIRS[name])
    assert ours[: len(theirs)] == theirs
    assert all(kind is inspect.Parameter.KEYWORD_ONLY for _, kind, _ in ours[len(theirs) :])


@pytest.mark.parametrize("name", ["erode", "_util"])
def test_other_names_are_missing(name):
    with pytest.raises(AttributeError, match=r"cnncore\.morphology"):
        getattr(morphology, name)
