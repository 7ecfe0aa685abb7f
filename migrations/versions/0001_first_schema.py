"""Links, runs, points, designs, baselines and failures, with views for plain SQL."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_ALL_DESIGNS = """
CREATE VIEW all_designs AS
SELECT p.link_id, p.order_m,
       CAST(p.power_mdbm AS DOUBLE PRECISION) / 1000 AS power_dbm,
       CAST(p.length_m AS DOUBLE PRECISION) / 1000 AS length_km,
       d.role, d.rank, d.sep, d.bep, d.below_floor,
       d.rings, d.radii, d.offsets_rad, d.labels,
       d.exhaustive, d.examined, d.bound_gap, d.point_id, p.run_id
FROM points p JOIN designs d ON d.point_id = p.id
"""
_BEST_DESIGNS = """
CREATE VIEW best_designs AS
SELECT d.link_id, d.order_m, d.power_dbm, d.length_km, d.role AS objective,
       d.sep, d.bep, d.below_floor, d.rings, d.radii, d.offsets_rad, d.labels,
       qam.sep AS qam_sep, qam.bep AS qam_bep, psk.sep AS psk_sep, psk.bep AS psk_bep
FROM all_designs d
LEFT JOIN baselines qam ON qam.point_id = d.point_id AND qam.format = 'qam'
LEFT JOIN baselines psk ON psk.point_id = d.point_id AND psk.format = 'psk'
WHERE d.rank = 0 AND d.role IN ('sep', 'bep')
"""
_LINK = ("gamma_per_w_km", "n_sp", "planck_j_s", "frequency_hz", "alpha_per_km", "bandwidth_hz")
_KEY = ("link_id", "order_m", "length_m", "power_mdbm")


def _required(kind: sa.types.TypeEngine, *names: str) -> list[sa.Column]:  # type: ignore[type-arg]
    return [sa.Column(name, kind, nullable=False) for name in names]


def _refers(table: str, column: str, parent: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint([column], [f"{parent}.id"], name=f"fk_{table}_{column}")


def _rates(table: str) -> list[sa.schema.SchemaItem]:
    return [
        *_required(sa.Double(), "sep", "bep"),
        *_required(sa.Boolean(), "below_floor"),
        sa.CheckConstraint(
            "bep > 0 AND bep <= 1 AND sep > 0 AND sep <= 1", op.f(f"ck_{table}_rates")
        ),
    ]


def upgrade() -> None:
    state = op.create_table(
        "atlas_state",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        *_required(sa.BigInteger(), "writes"),
        sa.PrimaryKeyConstraint("id", name="pk_atlas_state"),
    )
    op.bulk_insert(state, [{"id": 1, "writes": 0}])
    op.create_table(
        "links",
        *_required(sa.Integer(), "id"),
        *_required(sa.Double(), *_LINK),
        sa.PrimaryKeyConstraint("id", name="pk_links"),
        sa.UniqueConstraint(*_LINK, name="uq_links"),
    )
    op.create_table(
        "runs",
        *_required(sa.Integer(), "id", "link_id"),
        *_required(sa.Text(), "uid", "software_version"),
        *_required(sa.Integer(), "method_version"),
        *_required(sa.Text(), "grid", "status"),
        *_required(sa.DateTime(), "started_utc"),
        sa.Column("ended_utc", sa.DateTime()),
        *_required(sa.Integer(), "inserted", "existing", "failed"),
        sa.PrimaryKeyConstraint("id", name="pk_runs"),
        sa.UniqueConstraint("uid", name="uq_runs"),
        _refers("runs", "link_id", "links"),
    )
    op.create_table(
        "points",
        *_required(sa.Integer(), "id", *_KEY, "run_id"),
        sa.Column("exchange_step", sa.Integer()),
        sa.PrimaryKeyConstraint("id", name="pk_points"),
        sa.UniqueConstraint(*_KEY, name="uq_points"),
        _refers("points", "link_id", "links"),
        _refers("points", "run_id", "runs"),
    )
    op.create_index(
        "ix_points_by_power", "points", ["link_id", "order_m", "power_mdbm", "length_m"]
    )
    op.create_table(
        "designs",
        *_required(sa.Integer(), "point_id"),
        *_required(sa.Text(), "role"),
        *_required(sa.Integer(), "rank"),
        *_rates("designs"),
        *_required(sa.Text(), "rings", "radii", "offsets_rad", "labels"),
        sa.Column("exhaustive", sa.Boolean()),
        sa.Column("examined", sa.Integer()),
        sa.Column("bound_gap", sa.Double()),
        sa.PrimaryKeyConstraint("point_id", "role", "rank", name="pk_designs"),
        sa.CheckConstraint("role IN ('sep', 'bep', 'uniform')", op.f("ck_designs_role")),
        _refers("designs", "point_id", "points"),
    )
    op.create_table(
        "baselines",
        *_required(sa.Integer(), "point_id"),
        *_required(sa.Text(), "format"),
        *_rates("baselines"),
        sa.PrimaryKeyConstraint("point_id", "format", name="pk_baselines"),
        sa.CheckConstraint("format IN ('psk', 'qam')", op.f("ck_baselines_format")),
        _refers("baselines", "point_id", "points"),
    )
    op.create_table(
        "failures",
        *_required(sa.Integer(), *_KEY, "run_id"),
        *_required(sa.Text(), "reason"),
        sa.PrimaryKeyConstraint(*_KEY, name="pk_failures"),
        _refers("failures", "link_id", "links"),
        _refers("failures", "run_id", "runs"),
    )
    op.execute(_ALL_DESIGNS)
    op.execute(_BEST_DESIGNS)


def downgrade() -> None:
    op.execute("DROP VIEW best_designs")
    op.execute("DROP VIEW all_designs")
    for table in ("failures", "baselines", "designs", "points", "runs", "links", "atlas_state"):
        op.drop_table(table)
