"""`bimpod segment` with a threshold of 100 KB, against IfcOpenShell."""

from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor

import glb
import pytest
import reference
from models import MAX_SIZE, Model

# See the README.
WRONG_IN_THE_REFERENCE = {"4D_Bonsai_simple_house": ("IfcWindow", "IfcDoor")}
# The railway repeats its alignment in each slice, so only some are read.
SAMPLED_FROM_BYTES = 30_000_000


@pytest.fixture(scope="session")
def pool():
    with ProcessPoolExecutor() as started:
        yield started


def checked_slices(model):
    is_huge = sum(own["bytes"] for own in model.listing["segments"]) > SAMPLED_FROM_BYTES
    return model.slices[::16] + model.slices[-2:] if is_huge else model.slices


def test_a_slice_keeps_to_the_threshold_or_is_reported(model):
    problems = model.listing["problems"]
    reported = {own["globalId"] for own in problems if own["kind"] == "oversized"}
    for file, listed in zip(model.slices, model.listing["segments"], strict=True):
        assert file.stat().st_size <= MAX_SIZE or set(listed["products"]) <= reported
    if model.file.name.startswith("mono_"):
        pieces = Counter(name for own in model.listing["segments"] for name in own["products"])
        assert not reported and max(pieces.values()) > 3


def test_no_slice_has_a_fault_that_the_model_lacks(model, pool):
    faults = set().union(*pool.map(reference.faults, checked_slices(model)))
    assert not faults or not faults - reference.faults(model.file)


def compare_with_our_own_mesh(model, folder):
    """For the elements that lie wholly in the slices of a few."""
    holders = defaultdict(set)
    for file, listed in zip(model.slices, model.listing["segments"], strict=True):
        for name in listed["products"]:
            holders[name].add(file)
    sample = set().union(*(holders[name] for name in sorted(model.areas)[:3]))
    found = sum((Counter(Model(file, folder).areas) for file in sample), Counter())
    expected = {name: area for name, area in model.areas.items() if holders[name] <= sample}
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=2e-3)


def test_the_slices_have_the_surface_of_the_whole(model, pool, tmp_path):
    listed = {name for own in model.listing["segments"] for name in own["products"]}
    assert set(model.areas) <= listed
    if "surface_m2" not in model.expected:
        # IfcOpenShell does not get through the railway.
        compare_with_our_own_mesh(model, tmp_path)
        return
    found = Counter()
    for triangles in pool.map(reference.triangles, model.slices):
        found.update({name: glb.area(own) for name, own in triangles.items()})
    products = reference.opened(model.file).by_type("IfcProduct")
    uses, wrong = (
        Counter(own.GlobalId for own in products),
        WRONG_IN_THE_REFERENCE.get(model.file.stem, ()),
    )
    left_out = {own.GlobalId for own in products if uses[own.GlobalId] > 1 or own.is_a() in wrong}
    expected = {
        name: area for name, area in model.expected["surface_m2"].items() if name not in left_out
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=2e-3)
