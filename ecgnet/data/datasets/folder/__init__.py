"""A user's folder of labelled recordings as a data set."""

from ecgnet.data.datasets.folder.dataset import Folder

__all__ = ["Folder"]
