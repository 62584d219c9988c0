import json

import numpy as np
import pytest

from tests.support.histories import EQUATORIAL, POLAR, crossing, history
from wideberth.errors import InputError
from wideberth.formats.covariance_model import model_from_json, model_to_json, read_model
from wideberth.library.covariance_fit import fit_covariance
from wideberth.orbits.constants import DAY_S
from wideberth.orbits.covariance_model import AXES


def coefficients(model):
    terms = [
        [[each[axis][key] for key in ("a_m", "b_m_s", "c_m_s2")] for axis in AXES]
        for each in model["classes"]
    ]
    return np.array(terms) * [1, DAY_S, DAY_S**2]


def test_exact_histories_give_back_their_coefficients():
    np.testing.assert_allclose(coefficients(fit_covariance(*history())), [EQUATORIAL, POLAR], 1e-5)


def test_scatter_and_outliers_leave_the_coefficients_and_the_scatter_is_found():
    model = fit_covariance(*history(1500, scatter=0.1, outliers=0.05))
    np.testing.assert_allclose(coefficients(model), [EQUATORIAL, POLAR], 0.1)
    scatters = [each[axis]["scatter"] for each in model["classes"] for axis in AXES]
    assert scatters == pytest.approx([0.1] * 6, abs=0.02)


def test_what_is_no_sample_is_counted_and_changes_nothing():
    placeholders = crossing(2, [6.4e7] * 3, [0, 0, 0])
    lone = crossing(2, altitude_m=35_786e3)
    model = fit_covariance(*history(), *history(), placeholders, crossing(-1), lone, b"junk")
    assert model["classes"] == fit_covariance(*history())["classes"]
    assert (model["messages"], model["duplicates"], len(model["refused"])) == (33, 30, 1)
    causes = ("no_fitted_covariance", "created_after_tca", "too_few_alike")
    assert model["left_out"] == dict.fromkeys(causes, 2)


def test_sparse_cells_join_their_nearest_neighbours():
    model = fit_covariance(*history(), *history(4, altitude_m=800e3))
    assert [(len(each["cells"]), each["samples"]) for each in model["classes"]] == [(2, 34)] * 2
    np.testing.assert_allclose(coefficients(model), [EQUATORIAL, POLAR], 1e-5)


@pytest.mark.parametrize(
    "messages", [[], [b"junk"], [*history(4)], [crossing(1, miss_m=m) for m in range(20)]]
)
def test_too_little_is_a_clear_error(messages):
    with pytest.raises(InputError, match="nothing can be fitted: it takes 10 covariances"):
        fit_covariance(*messages)


def test_the_file_replaces_only_a_model_and_reads_back(tmp_path):
    path = tmp_path / "model.json"
    fit_covariance(*history(12), out=path)
    model = fit_covariance(*history(), out=path)
    path.write_text(path.read_text(), encoding="utf-16")
    assert model_to_json(read_model(path)).items() <= model.items()
    path.write_bytes(crossing(1))
    with pytest.raises(InputError, match="left as it is"):
        fit_covariance(*history(), out=path)
    assert path.read_bytes() == crossing(1)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"version": 1', '"version": 2', "version 2"),
        ("wideberth-", "", "not a covariance model"),
        ('"a_m": ', '"a_m": -', "class 1: radial: a_m: -"),
        ('"b_m_s": ', '"b_m_s": NaN, "was": ', "b_m_s: nan"),
        ('"in_track"', '"along"', "in_track is missing"),
        ('"eccentricity": 0', '"eccentricity": 9', "not a bin"),
        ("[400000.0", "[900000.0", "rising order"),
    ],
)
def test_a_damaged_model_is_refused_with_the_key(old, new, cause):
    text = json.dumps(fit_covariance(*history(10)))
    with pytest.raises(InputError, match=cause):
        model_from_json(json.loads(text.replace(old, new)))
