"""`ecgnet download`."""

import argparse

from ecgnet.data.databases import DATABASES, database_dir
from ecgnet.data.datasets import dataset


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help=f"a database ({', '.join(DATABASES)}) or a record such as mitdb/208; default: all",
    )
    parser.epilog = "Files go under ECGNET_DATA, else to the user's cache. Those there are kept."


def run(args: argparse.Namespace) -> int:
    """Fetch what is missing, and say where it lies."""
    from ecgnet.data.download import download, expand

    wanted = {name: expand(name) for name in args.names or DATABASES}
    for name, records in wanted.items():
        fetched = download(records)
        state = f"fetched {fetched} file{'s' * (fetched != 1)}" if fetched else "already complete"
        print(f"{name}: {state}, in {database_dir(dataset(name.partition('/')[0]).name)}")
    return 0
