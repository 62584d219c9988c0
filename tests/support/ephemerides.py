"""Cases to publish an ephemeris for, and what to read from one."""

import re
from dataclasses import replace

import numpy as np

from wideberth.fleet.roster import Fleet
from wideberth.formats.ephemeris.ephemeris import EphemerisFormat
from wideberth.formats.ephemeris.writer import covariances_rtn
from wideberth.library.arguments import read_sources
from wideberth.pipeline.case import Options, open_case
from wideberth.pipeline.publish.files import ephemeris_file


def case_of(path):
    """Open a file's first message, with no fleet."""
    return open_case(next(read_sources([path])), Fleet(), Options(), None)


def with_primary(case, **changes):
    """Return the case with some fields of its primary object replaced."""
    return replace(case, primary=replace(case.primary, **changes))


def text_of(ephemeris, rows=slice(None)):
    """Return some rows of an ephemeris as an OEM."""
    fields = ("epochs", "states_eme2000", "covariances_eme2000")
    part = replace(ephemeris, **{field: getattr(ephemeris, field)[rows] for field in fields})
    return ephemeris_file(part, EphemerisFormat.OEM).text


def codes(ephemeris):
    """Return the codes of an ephemeris's findings."""
    return {finding.code for finding in ephemeris.findings}


def printed_covariances(ephemeris):
    """Return the covariances as a reader of the OEM gets them."""
    block = text_of(ephemeris).partition("COVARIANCE_START")[2]
    terms = np.array(re.sub("(?m)^[A-Z].*", "", block).split(), dtype=float).reshape(-1, 21)
    matrices, (rows, columns) = np.zeros((len(terms), 6, 6)), np.tril_indices(6)
    matrices[:, rows, columns] = matrices[:, columns, rows] = terms
    return matrices


def assert_positive_definite(ephemeris):
    """Fail unless every covariance is positive definite as printed."""
    assert np.isfinite(np.linalg.cholesky(printed_covariances(ephemeris))).all()


def position_covariances_rtn(ephemeris):
    """Return each row's position covariance in its own RTN axes."""
    return covariances_rtn(ephemeris.states_eme2000, ephemeris.covariances_eme2000)[:, :3, :3]


def sigmas_rtn_m(ephemeris):
    """Return each row's position sigmas in its own RTN axes."""
    return np.sqrt(np.einsum("nii->ni", position_covariances_rtn(ephemeris)))
