import numpy as np
import pandas as pd

from critmode.studies.cases.ngrip import cold_periods, read_ngrip


def test_cold_periods_run_from_the_cooling_to_the_warming(tmp_path):
    age = np.arange(5, 6000, 10.0)
    cold = (
        ((age > 950) & (age < 2000)) | ((age > 2950) & (age < 3200)) | ((age > 3950) & (age < 4800))
    )
    calcium = np.where(cold, 300, 40) * np.random.default_rng(0).lognormal(0, 0.2, len(age))
    table = pd.DataFrame({"Age_BP": age, "Ca": np.where(age == 1505, np.nan, calcium)})
    (tmp_path / "core.csv").write_text("# a remark\n\n" + table.to_csv(index=False))
    (tmp_path / "onsets.txt").write_text("# b2k\nEvent\tAge\nA\t1000\nB\t3000\nC\t4000\nD\t5800\n")

    found = cold_periods(*read_ngrip(tmp_path / "core.csv", tmp_path / "onsets.txt"), 50, 400)
    spans = found.groupby("warming")["Age_BP"].agg(["min", "max"])
    # B is too short. Onsets are 50 years younger in BP, and 50 years go at both ends.
    assert spans.T.to_dict("list") == {"A": [1005, 1955], "C": [4005, 4755]}
