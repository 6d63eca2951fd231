# The experiment on two idealised basins. Naming that setup in any config brings in these values.
ocean:
  simulation:
    setup: two_basins
    spin_up:
      meltwater: 0.04 # Sv, like every F
      years: 6000
      chunk_years: 3000
    sweep:
      up: [0.06, 0.08, 0.1, 0.11, 0.12, 0.14, 0.16, 0.18, 0.2, 0.22, 0.24]
      down: [0.22, 0.1649, 0.14, 0.11, 0.1, 0.08, 0.06]
      years: 2400
      ramp_years: 400
      # Strong noise moves the ocean to its weaker branch at the first F of `side`. From there the
      # sweep follows that branch both ways. It ends in a fold, which the last legs bracket.
      shake:
        years: 2500
        seed: 0
        noise: {temperature: 0.25, freshwater: 0.06, length_km: 1500.0}
      side: [0.155, 0.16, 0.1649, 0.167, 0.169, 0.1702, 0.1708, 0.1716]
      side_down: [0.148, 0.1405, 0.135]
      side_years: 10000
      weak_up: []
      weak_down: []
    edge:
      meltwater: 0.1649
      rounds: 7
      bisections: 4
      max_years: 6000
      hold_years: 50
      on_above: 12.0 # Sv
      # Just under the edge state, from which a collapse takes thousands of years to get going.
      off_below: 10.3
      separation: 1.0 # Sv
    runs:
      # The paper's distances from the fold, here at 0.1712 Sv: about 18, 3.6, 2.4 and 1.2%.
      meltwater: [0.1405, 0.1649, 0.167, 0.169]
      years: 33000
      chunk_years: 5500
      settle_years: 5000
      collapsed_below: 8.0 # Sv
      seed: 0
      # The first and the last run are repeated with each of these.
      more_seeds: [1]
      # The shake's noise times the largest of 0.4, 0.28, 0.2, ... under which the last run
      # keeps to its branch with both seeds.
      noise:
        temperature: 0.05 # K
        freshwater: 0.012 # m/year
        length_km: 1500.0
    linear:
      modes: 5
      relax_years: 6000
      map_years: 100
      iterations: 30
      patterns: 50
      size: 0.002 # g/kg
      decay_years: 1500
    probe: null
  analysis:
    detrending: [auto, linear]
