# The experiment on 4° cells; see docs/ocean-global.md. Add `globe: {layers: 40}` for the paper's
# number of layers. Its tipping has not been run. The sweep starts around the fold of the 8° world,
# at 0.16 Sv, and goes on past the paper's, as restored salinity takes away some of the meltwater.
# Sweep first, then move the edge and the runs to the fold that you find.
ocean:
  source: simulate
  simulation:
    setup: global
    spin_up: {meltwater: 0.0, years: 4000, chunk_years: 100}
    sweep:
      up: [0.05, 0.1, 0.13, 0.155, 0.18, 0.22, 0.27, 0.33, 0.4, 0.5]
      down: [0.33, 0.22, 0.155, 0.1, 0.05]
      years: 1500
      ramp_years: 200
      side: []
    edge:
      meltwater: 0.155
      rounds: 8
      bisections: 4
      max_years: 1500
      on_above: 7.0
      off_below: 3.0
      separation: 1.0
    runs:
      meltwater: [0.132, 0.155, 0.159, 0.1608]
      chunk_years: 250
      settle_years: 2000
      collapsed_below: 3.0
      more_seeds: []
      noise: {temperature: 0.025, freshwater: 0.006, length_km: 1500.0}
