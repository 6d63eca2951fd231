# The world under a third of the default noise: the control, in which no mode emerges.
# See docs/ocean.md.
ocean:
  simulation:
    edge: {rounds: 3}
    runs:
      # The paper's distances from the fold, which is near 0.162 Sv, are 18, 3.6, 2.4 and 1.2%.
      meltwater: [0.132, 0.155, 0.159, 0.1608]
      settle_years: 3000
      # The first and the last run are repeated with each of these.
      more_seeds: [1]
      noise: {temperature: 0.025, freshwater: 0.006, length_km: 1500.0}
