"""The reproduction of Marinho (2021). Only its configs and `ecgnet thesis` lead here.

The network is in `matrix`, `inception` and `detector`, and its training in `targets`, `datamodule`
and `loss`. `scoring` judges a run by one of `protocols`, and `tables` shows it beside `published`.
"""
