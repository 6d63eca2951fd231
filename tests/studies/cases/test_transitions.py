import numpy as np
import pandas as pd

from critmode.studies.cases.transitions import judge, markdown_table, records, transitions_figure


def test_a_heart_ends_before_its_transition_and_is_judged(tmp_path):
    rng, factors = np.random.default_rng(0), {"pd": np.linspace(0, -1.3, 500), "neutral": [0] * 500}
    tables = []
    for kind, own in factors.items():
        beats = rng.normal(size=500)
        for k in range(1, 500):
            beats[k] += own[k] * beats[k - 1]
        tables.append(pd.DataFrame({"type": kind, "tsid": 1, "IBI (s)": beats}))
    paths = [tmp_path / "df_chick.csv", tmp_path / "df_transitions.csv"]
    pd.concat(tables).to_csv(paths[0], index_label="Beat number")
    paths[1].write_text("tsid,transition\n1,370\n")
    found = [(name, tips, len(series)) for name, tips, series in records("chick_heart", paths)]
    assert found == [("neutral 1", False, 500), ("pd 1", True, 370)]
    judged = judge("chick_heart", paths)
    tipping = judged[judged["tips"]].iloc[0]
    assert tipping["ratio_low"] > 1
    assert tipping["pooled_ratio"] > 3 * judged.loc[~judged["tips"], "pooled_low"].max()
    assert len(transitions_figure(judged).axes[0].get_yticks()) == 1
    table = markdown_table(judged)
    assert "| Heart cells | Nulls | " in table
    assert "| Heart cells | critmode | 1 of 1 | 0 of 1 | 1.00 |" in table
