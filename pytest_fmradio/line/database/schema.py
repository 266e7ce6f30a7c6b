"""The tables. docs/line-data.md describes those that other tools may read."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Double,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
)

VERSION = 1
"""Raise it with any change to these tables, or to what `line.digest` packs into them."""

metadata = MetaData()

version = Table("fmradio_schema", metadata, Column("version", Integer, nullable=False))

attempts = Table(
    "attempts",
    metadata,
    Column("id", Text, primary_key=True),
    Column("serial", Text),
    Column("serial_key", Text, index=True),
    Column("model", Text, nullable=False),
    Column("firmware", Text),
    Column("verdict", Text, nullable=False),
    Column("reason", Text, nullable=False),
    Column("simulated", Boolean, nullable=False),
    Column("golden", Boolean, nullable=False),
    Column("started", DateTime(timezone=True)),
    Column("finished", DateTime(timezone=True)),
    Column("station", Text, nullable=False),
    Column("operator", Text),
    Column("attempt", BigInteger),
    Column("repair", Text),
    Column("override", Text),
    Column("path", Text, nullable=False),
    # The run's digest: statistics read one row a run, however much it measured.
    Column("completeness", BigInteger, nullable=False),
    Column("started_s", Double),
    Column("readings", LargeBinary, nullable=False),
    Column("shape", Text, nullable=False),
)

measurements = Table(
    "measurements",
    metadata,
    Column("attempt_id", Text, primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("quantity", Text, nullable=False),
    Column("channel", Text, nullable=False),
    Column("frequency", Double),
    Column("standard", Text, nullable=False),
    Column("parameters", Text, nullable=False),
    Column("test", Text, nullable=False),
    Column("value", Double),
    Column("unit", Text, nullable=False),
    Column("bound", Text),
    Column("lower_limit", Double),
    Column("upper_limit", Double),
    Column("margin", Double),
    Column("uncertainty", Double),
    Column("outcome", Text, nullable=False),
    Column("worst_point", Text),
    Column("partial", Text),
    Column("confidence", Text, nullable=False),
    sqlite_with_rowid=False,
)

shapes = Table(
    "fmradio_shapes",
    metadata,
    Column("id", Text, primary_key=True),
    Column("shape", Text, nullable=False),
)

# Which files have been indexed, and in what state. `source` stands for one machine's folder.
files = Table(
    "fmradio_files",
    metadata,
    Column("source", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("stamp", Text, nullable=False),
    Column("attempt_id", Text, nullable=False, index=True),
    sqlite_with_rowid=False,
)

claims = Table(
    "fmradio_claims",
    metadata,
    Column("serial_key", Text, primary_key=True),
    Column("holder", Text, nullable=False),
    Column("source", Text, nullable=False),
    Column("renewed", DateTime(timezone=True), nullable=False),
)
