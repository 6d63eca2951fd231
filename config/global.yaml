# The experiment on the world ocean; see docs/ocean-global.md. Add `globe: {layers: 40}` for the
# paper's grid. Its tipping has not been run: these values of F are the paper's, so sweep first and
# move the edge and the runs to the fold that you find.
ocean:
  source: simulate
  simulation:
    setup: global
    spin_up: {meltwater: 0.0, years: 4000, chunk_years: 100}
    sweep:
      up: [0.1, 0.2, 0.25, 0.2957, 0.32, 0.3472, 0.3557, 0.36, 0.38, 0.42, 0.5]
      down: [0.42, 0.3472, 0.25, 0.1]
      years: 1500
      ramp_years: 200
      side: []
    edge: {meltwater: 0.3472, rounds: 8, max_years: 1500, hold_years: 200, on_above: 7.0, off_below: 3.0}
    runs:
      meltwater: [0.2957, 0.3472, 0.3515, 0.3557]
      chunk_years: 250
      settle_years: 2000
      collapsed_below: 3.0
      more_seeds: []
