"""Damaged input gives a result or a refusal, and a cut never passes for another number."""

import gzip
import json
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.archives import tarred, zipped
from tests.support.cdm_forms import CLEAN, CSV, FLAT, JSON, KVN, as_csv, read, read_all
from tests.support.cdm_pages import NESTED, page
from tests.support.csm_forms import attributes, children, csm, lists
from tests.support.damage import WOUNDS, wounded
from tests.support.providers import leolabs
from tests.support.reference import SAMPLES
from wideberth.formats.cdm.conjunction import Conjunction, Refusal

TEXTS = {
    "kvn": KVN,
    "kvn without units": re.sub(r" \[.*\]", "", KVN),
    "json": f'{{"tracssCdms": [{JSON}]}}',
    "csv": CSV,
    "csv without units": as_csv({key: FLAT[key] for key in FLAT if "UNIT" not in key}),
}
FILES = {name: text.encode() for name, text in TEXTS.items()} | {
    "xml": (SAMPLES / "geo.xml").read_bytes(),
    **{f"csm {shape.__name__}": csm(shape).encode() for shape in (children, attributes, lists)},
    "page": page(KVN).encode(),
    "nested": NESTED.encode(),
    "leolabs": leolabs(KVN.encode()),
    "zip": zipped({"a": KVN, "b.gz": gzip.compress(JSON.encode())}),
    "tar": gzip.decompress(tarred("a", KVN.encode()))[:6144],
}
VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.text(max_size=8) | st.just("1e999"),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)


def assert_answered(data):
    outcomes = read_all(data)
    assert outcomes
    for outcome in outcomes:
        if isinstance(outcome, Refusal):
            assert outcome.message.startswith("sent")
        else:
            assert np.isfinite([outcome.object1.state_eme2000, outcome.object2.state_eme2000]).all()


@pytest.mark.parametrize("name", FILES)
@settings(derandomize=True, max_examples=80, deadline=None)
@given(WOUNDS)
def test_damaged_bytes_give_a_result_or_a_refusal(name, wounds):
    assert_answered(wounded(FILES[name], wounds))


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.dictionaries(st.sampled_from([*FLAT, "TCA_FRACTION"]), VALUES, max_size=3))
def test_any_value_in_any_field_gives_a_result_or_a_refusal(values):
    assert_answered(json.dumps(FLAT | values))
    assert_answered(as_csv(FLAT | {key: ascii(value) for key, value in values.items()}))


@pytest.mark.parametrize("name", TEXTS)
def test_a_cut_never_changes_a_number_silently(name):
    text, whole = TEXTS[name], CLEAN.object2
    for end in range(max(len(text) - 1300, 0), len(text)):
        message = read_all(text[:end])[0]
        if isinstance(message, Conjunction) and not message.findings:
            assert (message.object2.state_eme2000 == whole.state_eme2000).all(), text[:end][-60:]
            if (covariance := message.object2.covariance_rtn) is not None:
                size = 6 if covariance[3:].any() else 3
                same = covariance[:size, :size] == whole.covariance_rtn[:size, :size]
                assert same.all(), text[:end][-60:]


def test_each_object_is_turned_from_its_own_frame():
    fixed = read(KVN.replace("EME2000", "ITRF"))
    mixed = read(KVN.replace("EME2000", "ITRF", 1))
    assert (mixed.object1.state_eme2000 == fixed.object1.state_eme2000).all()
    assert (mixed.object2.state_eme2000 == CLEAN.object2.state_eme2000).all()


def test_a_last_number_that_cannot_be_a_mantissa_has_lost_no_exponent():
    head = TEXTS["kvn without units"].rstrip().rpartition("=")[0]
    assert read(f"{head}= 0.00052".encode()).object2.covariance_rtn[5, 5] == 0.00052
    (refusal,) = read_all(f"{head}= 0.52".encode())
    assert "cut off in CNDOT_NDOT" in refusal.message
