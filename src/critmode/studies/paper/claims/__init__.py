"""The measurements that test the paper's statements on Figures 1-9."""
