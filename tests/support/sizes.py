"""Size tables made to order, and messages that leave their sizes open."""

import re

HEADER = "ObjectID,HBR,HBRSigma,HBRSource,Mass,MassSigma,MassSource"
DEBRIS = "99101,0.5,0.3,SFK RCS Estimate,1.2,2,SFK RCS Estimate"  # the red sample's secondary


def sized_fleet(folder, *rows, satellites=""):
    """Write a fleet file that names a table of these rows."""
    (folder / "sizes.csv").write_text("\n".join((HEADER, *rows)))
    (folder / "fleet.toml").write_text(f'object_sizes_file = "sizes.csv"\n{satellites}')
    return folder / "fleet.toml"


def profile(number=99001, **keys):
    lines = (f"{key} = {value}\n" for key, value in ({"mass_kg": 2000} | keys).items())
    return f"[[satellites]]\ncatalog_number = {number}\n{''.join(lines)}"


def sizeless(message):
    return re.sub(rb"(?m)^COMMENT (Exclusion Volume Radius|HBR) .*\n", b"", message)
