"""The Veros setups and the experiments that are run on them."""
