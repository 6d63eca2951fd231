# Figures 10-14 and Table I. docs/ocean.md explains every setting.
ocean:
  # committed: the reduced output in resources/ocean. simulate: run Veros anew.
  # files: your own Veros output, listed under `files`.
  source: committed

  simulation:
    # world takes `world`. two_basins takes `model` and the experiment of config/two_basins.yaml.
    # global takes `globe`; see config/global.yaml.
    setup: world
    sample_years: 5
    world:
      layers: [100, 180, 280, 440, 600, 720, 820, 860] # m, from the surface down
      steps_per_year: 30
      dt_momentum: 1600.0 # s
      viscosity: 2.0e+6 # m²/s
      diffusivity: 2000.0
      vertical_diffusivity: 4.0e-5
      restoring_days: 60.0
      salt_restoring_days: 720.0
      salt_restoring_years: 1500
      meltwater_latitudes: [24.0, 48.0]
    model:
      cell_width: 12.0 # degrees
      cell_height: 8.0
      atlantic_cells: 5
      pacific_cells: 7
      layers: [100, 180, 280, 440, 600, 720, 820, 860] # m, from the surface down
      steps_per_year: 24
      dt_momentum: 3200.0 # s
      viscosity: 3.0e+6 # m²/s
      diffusivity: 3000.0
      vertical_diffusivity: 4.0e-5
      wind_stress: 0.1 # N/m²
      restoring_days: 60.0
      northern_warmth: 1.0 # K
      evaporation: 0.5 # m/year
      atlantic_export: 0.15 # Sv
      meltwater_latitudes: [24.0, 48.0]
    globe:
      layers: 15 # or the paper's 40
      steps_per_year: null # 180 with 15 layers, 1080 with 40
      dt_momentum: 1800.0
      salt_restoring_days: 360.0
      meltwater_box: [296.0, 362.0, 49.0, 75.0] # west, east, south, north
    spin_up:
      meltwater: 0.0 # Sv, like every F
      years: 1500
      chunk_years: 1500
    sweep:
      up: [0.0, 0.05, 0.1, 0.13, 0.15, 0.18]
      down: [0.155, 0.1, 0.05, 0.0, -0.05]
      years: 2400
      ramp_years: 400
      # Convection makes a bundle of strong branches. Noise at the first F of `side`, where most
      # have ended, finds one that lasts. The sweep follows it both ways, and brackets its fold.
      shake:
        years: 4000
        seed: 0
        noise: {temperature: 0.05, freshwater: 0.012, length_km: 1500.0}
      side: [0.157, 0.159, 0.16, 0.1608, 0.1616, 0.1624, 0.164]
      side_down: [0.155, 0.145, 0.132]
      side_years: 8000
      # At that fold the ocean falls to a weaker branch, which these follow from the last leg.
      weak_up: [0.167, 0.17, 0.175, 0.18]
      weak_down: [0.1608] # at 0.159 Sv it recovers
    edge:
      # Between the side branch and the weaker one. Only config/weak_noise.yaml tracks it.
      meltwater: 0.1608
      rounds: 0
      bisections: 5
      max_years: 8000
      hold_years: 200
      on_above: 24.5 # Sv
      off_below: 21.0
      separation: 0.5 # Sv
    runs:
      # They lie 18, 7.3, 3 and 1.2% short of the collapse's F.
      meltwater: [0.1287, 0.1455, 0.1523, 0.1551]
      years: 33000
      chunk_years: 5500
      settle_years: 4000
      collapsed_below: 18.0 # Sv
      seed: 0
      more_seeds: [1, 2]
      # The weakest of the pilots' under which the Southern Ocean has bursts, both far and near.
      noise:
        temperature: 0.075 # K
        freshwater: 0.018 # m/year
        length_km: 1500.0
    # In the edge state's place. The runs' noise tips the ocean at this F.
    collapse: {meltwater: 0.157, years: 2000, max_years: 30000}
    # These two need a tracked edge or `collapse: null`, as in config/weak_noise.yaml.
    linear:
      modes: 6
      relax_years: 1500
      map_years: 100
      iterations: 16
      patterns: 12
      size: 0.002 # g/kg
      decay_years: 1000
    probe: {sizes: [1, 4], noise_factors: [0, 0.5, 1], members: 2, years: 2000}

  # The input of the setups with real coasts, by the MITgcm developers (MIT licence).
  geography:
    url: https://raw.githubusercontent.com/MITgcm/MITgcm/1827555eb3ab527c3c300e5642540b0ceba44ef3/verification/tutorial_global_oce_latlon/input
    sha256:
      bathymetry.bin: 0dc460095c0f18957c0d52fceb661df9135d5ee491facad63fd442b288119816
      lev_s.bin: 6de8c9c7e1a0cfe7fc35af1a79e764c6d41e6b9794c9f67a2bf1f5941a34e860
      lev_sss.bin: 2c5db1deb1e28ae78ad2509397307f36d7cfe68f93dfa92f4e1418b431f39048
      lev_sst.bin: 805511dabfb3332f3df0df3fd26c0edf475829cd9c683504d82e46ae207b9d1f
      lev_t.bin: adb387af31d8357a40151a584cc3e603ae15d670c8e9f5217ba4197b4a6e13c0
      ncep_emp.bin: e78f8f5b8f756a868d04d69c66efe27144caf6fc75be6d650556710c66996442
      ncep_qnet.bin: d939fde6d8758da0c28ae427fa559b6780522f97fb62a08d8a79186fa68d61fd
      trenberth_taux.bin: 5d0b2dde4434f27688b6915cb880ed50eb3fef7f035b50a190095a128cc9804b
      trenberth_tauy.bin: d163c6ba6bf5ec056388423837c11ded81ed830f94e3d97959ae80cfa967d562

  files:
    label: Your own Veros output
    # Each: {meltwater: F, averages: GLOB, overturning: GLOB, skip_years: N}, far to near.
    runs: []
    edge_state: null # the same keys
    bifurcation: null # a CSV file with the columns meltwater and amoc
    sample_years: 5
    # The paper's regions; it gives no bounds, so these are ours. A box is [west, east, south,
    # north], and a cell belongs to the first region that holds it.
    regions:
      - {name: SO, boxes: [[0, 360, -90, -48]]}
      - {name: NA, atlantic: true, boxes: [[-98, -4, 24, 48], [-98, 60, 48, 90]]}
      - name: TA
        atlantic: true
        boxes: [[-70, 20, -16, 24], [-84, -70, 9, 24], [-90, -84, 14, 24], [-98, -90, 18, 24]]
      - {name: SA, atlantic: true, boxes: [[-68, 20, -48, -16]]}
      - {name: IO, boxes: [[20, 100, -48, 28], [100, 135, -48, -8]]}
      - {name: NP, boxes: [[100, -98, 24, 66]]}
      - {name: TP, boxes: [[100, -70, -16, 24]]}
      - {name: SP, boxes: [[135, -68, -48, -16]]}

  reduction:
    surface_above: 100.0 # m
    deep_below: 1000.0

  analysis:
    diffusion_map: {n_components: 2, epsilon: 17.0}
    local_kernel: {n_components: 12, epsilon: 17.0, horizon: 5.0, n_neighbours: 100, regularization: 0.3}
    extreme_share: 0.05
    edge_share: 0.5
    earlier_run: null
    series: [salt deep NA, rho deep SA]
    detrending: [auto]
