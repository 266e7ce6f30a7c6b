"""`fmradio index`."""

from argparse import ArgumentParser, Namespace
from contextlib import closing

from pytest_fmradio.cli.many_records import folders, say
from pytest_fmradio.errors import InputError
from pytest_fmradio.line.database.index import Index
from pytest_fmradio.results.wording import counted


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folders", nargs="*", help="of records (default: the project's)")
    parser.add_argument(
        "--database", metavar="URL", help="a PostgreSQL server (default: SQLite in each folder)"
    )
    parser.add_argument(
        "--rebuild", action="store_true", help="first forget all that came from each folder"
    )


def run(arguments: Namespace) -> int:
    damaged = False
    for folder in folders(arguments.folders):
        if not folder.is_dir():
            raise InputError(f"{folder}: there is no such folder. Check the path.")
        index = Index(folder, arguments.database)
        with closing(index.database):
            names = index.folder.new_names()
            if arguments.rebuild:
                index.clear()
            count = index.update(names)
        for message in index.damaged.values():
            say(f"not indexed: {message}")
            damaged = True
        print(f"{index.database.name}: {count} of {counted(len(names), 'record')} newly indexed.")
    return int(damaged)
