# The design of the world's ensemble under three times the noise; see docs/ocean.md.
ocean:
  source: simulate
  simulation:
    edge: {rounds: 0}
    collapse: {meltwater: 0.157, years: 2000, max_years: 30000}
    runs:
      meltwater: [0.1287, 0.1455, 0.1523, 0.1551]
      years: 33000
      settle_years: 4000
      seed: 0
      more_seeds: [1, 2]
      noise: {temperature: 0.075, freshwater: 0.018, length_km: 1500.0}
