import json

import pytest

from ecgnet.data.splits import patient, records
from ecgnet.inference.session import load_model

DATABASES = ("mitdb", "qtdb", "svdb", "ludb")
TEST = [name for database in DATABASES for name in records(database, "test")]
TEST += records("mitdb", "test_paced")


def listed(part):
    return [name for database in DATABASES for name in records(database, part)]


def shared_patients(first, second):
    return {(one, other) for one in first for other in second if patient(one) == patient(other)}


def test_excerpts_belong_to_the_patient_of_their_source():
    assert patient("qtdb/sel100") == patient("mitdb/100")
    assert patient("qtdb/sel803") == patient("svdb/803")
    assert patient("qtdb/sele0121") == patient("qtdb/sele0122")
    assert patient("qtdb/sele0129") == patient("qtdb/sele0133")
    assert patient("ludb/100") != patient("mitdb/100")
    assert len(shared_patients(records("qtdb", "all"), records("mitdb", "test"))) == 9
    assert len(shared_patients(records("qtdb", "all"), records("svdb", "all"))) == 13


def test_no_test_patient_reaches_training_through_another_database():
    # The standard DS1/DS2 split has this one flaw, which the model card names.
    assert shared_patients(listed("train"), TEST) == {("mitdb/201", "mitdb/202")}


def test_validation_patients_come_out_of_train_and_are_never_fitted():
    assert set(listed("validation")) <= set(listed("train"))
    assert not shared_patients(listed("fit"), listed("validation"))
    assert len(records("svdb", "validation")) >= 10


def test_the_bundled_model_saw_only_the_fitting_records():
    assert set(load_model().training_records) <= set(listed("fit"))


@pytest.mark.parametrize("database", DATABASES)
def test_the_lists_are_the_agreed_ones(shared, database):
    for part, names in json.loads((shared / "data" / "splits.json").read_text())[database].items():
        assert records(database, part) == [f"{database}/{name}" for name in names]
