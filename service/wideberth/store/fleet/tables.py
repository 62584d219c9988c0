"""The tables of the fleet. A change makes a new version, and the old ones stay."""

import sqlalchemy as sa

from wideberth.store.columns import EscapedText, id_column, insertion_time, metadata, required

# What goes with the fleet but makes no version of it. The last of each kind is in force.
supplements = sa.Table(
    "supplements",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(), primary_key=True),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("name", EscapedText, nullable=False),
    sa.Column("content", sa.LargeBinary, nullable=False),
    sa.Column("since", sa.DateTime(timezone=True), nullable=False),
    sa.Index(None, "kind", "id"),
)


fleet_files = sa.Table(
    "fleet_files",
    metadata,
    sa.Column("sha256", sa.LargeBinary, primary_key=True),
    required("name", EscapedText),
    sa.Column("content", sa.LargeBinary),  # retention may remove an old orbit's
    required("is_rough", sa.Boolean, server_default=sa.false()),  # an orbit from an element set
)

# The orbit files in force, as one release has read them. Backups leave them out.
orbit_copies = sa.Table(
    "orbit_copies",
    metadata,
    sa.Column("sha256", sa.ForeignKey("fleet_files.sha256"), primary_key=True),
    required("software_version", sa.Text),
    required("content", sa.LargeBinary),
)

# A row is one version of the fleet; the highest id is in force.
fleets = sa.Table(
    "fleets",
    metadata,
    id_column(),
    required("policy", sa.JSON),
    sa.Column("covariance_model", sa.JSON(none_as_null=True)),
    sa.Column("weather_sha256", sa.ForeignKey("fleet_files.sha256")),
    insertion_time("created_at"),
    sa.Column("sizes_sha256", sa.ForeignKey("fleet_files.sha256")),
)

# A profile belongs to the versions from `since_fleet_id` up to, but not in, `until_fleet_id`.
profiles = sa.Table(
    "profiles",
    metadata,
    sa.Column("catalog_number", sa.Integer, primary_key=True),
    sa.Column("since_fleet_id", sa.ForeignKey("fleets.id"), primary_key=True),
    sa.Column("until_fleet_id", sa.ForeignKey("fleets.id")),
    required("profile", sa.JSON),
    sa.Column("orbit_sha256", sa.ForeignKey("fleet_files.sha256")),
    # If the orbit's upload declared it: whether the orbit has each burn then scheduled, by key.
    sa.Column("orbit_contains", sa.JSON(none_as_null=True)),
    sa.Column("has_burns_entered", sa.Boolean),  # whether the schedule has its routine burns
    required("orbit_is_fitted", sa.Boolean, server_default=sa.false()),  # by us, to fixes
    # If it is a refit, the version since which only refits have changed the profile. A refit is a
    # fitted orbit that bears out the one before it.
    sa.Column("edited_fleet_id", sa.ForeignKey("fleets.id")),
    sa.Index(
        "one_profile_in_force",
        "catalog_number",
        unique=True,
        postgresql_where=sa.text("until_fleet_id IS NULL"),
    ),
)
