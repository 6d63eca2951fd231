# Every key of version 0.1.0, at its default.
seed: 0
expected_claims: full
branches:
  well_1d: {model: DoubleWell1D, start: -0.7, stop: 0.7}
  well_2d: {model: DoubleWell2D, start: -2.0, stop: 2.0}
  five_box: {model: FiveBox, start: 0.0, stop: 0.4}
spectra:
  modes_1d:
    model: DoubleWell1D
    sigma: 0.25
    controls: [0.05, 0.18, 0.3, 0.42, 0.53]
    n_modes: 4
    keep_functions: true
  strong_noise:
    model: DoubleWell1D
    sigma: 0.25
    controls: {start: 0.0, stop: 0.58, num: 59}
    n_modes: 5
    n_points: 2000
  medium_noise:
    model: DoubleWell1D
    sigma: 0.1
    controls: {start: 0.0, stop: 0.58, num: 59}
    n_modes: 5
    n_points: 2000
  weak_noise:
    model: DoubleWell1D
    sigma: 0.05
    controls: {start: 0.0, stop: 0.58, num: 59}
    n_modes: 5
  crossing:
    model: DoubleWell2D
    sigma: 0.3
    controls: {start: 0.1, stop: 1.8, num: 18}
    n_modes: 8
    n_points: [110, 180]
  modes_far:
    model: DoubleWell2D
    sigma: 0.6
    controls: [0.5]
    n_modes: 5
    keep_functions: true
  modes_near:
    model: DoubleWell2D
    sigma: 0.3
    controls: [1.0]
    n_modes: 5
    keep_functions: true
samples:
  both_wells:
    model: DoubleWell2D
    sigma: 0.6
    controls: [0.5]
    points: 15000
    members: 100
    start_box:
    - [-2.0, -2.0]
    - [2.0, 2.0]
    dt: 0.005
    burn_in: 75
    duration: 24.6
    sample_interval: 0.165
  shallow_well:
    model: DoubleWell2D
    sigma: 0.3
    controls: [0.5]
    points: 15000
    members: 128
    start_box:
    - [0.85, -0.35]
    - [1.25, 0.05]
    threshold: 0.2
    dt: 0.005
    burn_in: 75
    duration: 24.6
    sample_interval: 0.165
    run_on: 5
  quiet_well:
    model: DoubleWell2D
    sigma: 0.09
    controls: [0.25, 0.5, 0.75, 1.0, 1.25, 1.4, 1.5, 1.6, 1.65]
    points: 15000
    members: 512
    threshold: 0.2
    dt: 0.005
    burn_in: 10
    duration: 24.6
    sample_interval: 0.165
    run_on: 5
  five_box:
    model: FiveBox
    sigma: 1.0e-06
    controls: [0.25, 0.315]
    points: 15000
    members: 256
    threshold: 0.0
    dt: 0.1
    burn_in: 1500
    duration: 4470
    sample_interval: 30
    run_on: 1000
maps:
  both_wells: {sample: both_wells, control: 0.5, epsilon: 0.4}
  shallow_well: {sample: shallow_well, control: 0.5, epsilon: 0.1}
  well_far: {sample: quiet_well, control: 0.5, epsilon: 0.1}
  well_near: {sample: quiet_well, control: 1.5, epsilon: 0.1}
  well_nearest: {sample: quiet_well, control: 1.65, epsilon: 0.1}
  box_far: {sample: five_box, control: 0.25, epsilon: 0.3}
  box_near: {sample: five_box, control: 0.315, epsilon: 0.3}
fit_variables:
  box_near: [S_N, S_T]
agreement:
  both_wells:
    spectrum: modes_far
    modes: [1, 2, 3, 4]
  shallow_well:
    spectrum: modes_near
    modes: [2, 3]
reference: {quiet_well: 0.25, five_box: 0.25}
ramps:
  well_1d: {model: DoubleWell1D, sigma: 0.05, start: -0.7, stop: 0.7, duration: 500, members: 15000, threshold: 0.2,
    dt: 0.005, burn_in: 5, sample_interval: 0.05}
  well_2d: {model: DoubleWell2D, sigma: 0.05, start: 0.0, stop: 2.0, duration: 500, members: 15000, threshold: 0.2,
    dt: 0.005, burn_in: 5, sample_interval: 0.05}
tipping:
  tipped_share: 0.02
  window: 40
  observables:
    well_1d: [x]
    well_2d: [x, y, x-y, x+y, cubic]
  fits_from: {well_2d: well_near}
  segments:
    early: [0.0, 0.5]
    late: [0.8333, 1.0]
ocean:
  source: committed
  simulation:
    sample_years: 5
    model:
      cell_width: 12.0
      cell_height: 8.0
      atlantic_cells: 5
      pacific_cells: 7
      layers: [100, 180, 280, 440, 600, 720, 820, 860]
      steps_per_year: 24
      dt_momentum: 3200.0
      viscosity: 3000000.0
      diffusivity: 3000.0
      vertical_diffusivity: 4.0e-05
      wind_stress: 0.1
      restoring_days: 60.0
      northern_warmth: 1.0
      evaporation: 0.5
      atlantic_export: 0.15
      meltwater_latitudes: [24.0, 48.0]
    spin_up: {meltwater: 0.04, years: 6000, chunk_years: 3000}
    sweep:
      up: [0.06, 0.08, 0.1, 0.11, 0.12, 0.13, 0.14, 0.145, 0.15, 0.155, 0.16, 0.17, 0.18, 0.19, 0.2, 0.22,
        0.24, 0.26]
      down: [0.22, 0.14, 0.11, 0.1, 0.08, 0.06]
      side: [0.155, 0.16, 0.17, 0.18, 0.19, 0.2]
      years: 2400
      ramp_years: 400
    edge: {meltwater: 0.14, rounds: 8, bisections: 5, max_years: 3000, hold_years: 200, on_above: 13.0,
      off_below: 1.2, separation: 2.0}
    runs:
      meltwater: [0.1, 0.14, 0.15, 0.155]
      years: 33000
      chunk_years: 5500
      settle_years: 5000
      collapsed_below: 3.0
      seed: 0
      noise: {temperature: 0.25, freshwater: 0.06, length_km: 1500.0}
  files:
    label: Your own Veros output
    runs: []
    edge_state: null
    bifurcation: null
    sample_years: 5
    regions:
    - name: SO
      boxes:
      - [0, 360, -90, -48]
    - name: NA
      atlantic: true
      boxes:
      - [-98, -4, 24, 48]
      - [-98, 60, 48, 90]
    - name: TA
      atlantic: true
      boxes:
      - [-70, 20, -16, 24]
      - [-84, -70, 9, 24]
      - [-90, -84, 14, 24]
      - [-98, -90, 18, 24]
    - name: SA
      atlantic: true
      boxes:
      - [-68, 20, -48, -16]
    - name: IO
      boxes:
      - [20, 100, -48, 28]
      - [100, 135, -48, -8]
    - name: NP
      boxes:
      - [100, -98, 24, 66]
    - name: TP
      boxes:
      - [100, -70, -16, 24]
    - name: SP
      boxes:
      - [135, -68, -48, -16]
  reduction: {surface_above: 100.0, deep_below: 1000.0}
  analysis:
    diffusion_map: {n_components: 2, epsilon: 17.0}
    local_kernel: {n_components: 12, epsilon: 17.0, horizon: 5.0, n_neighbours: 100, regularization: 0.3}
    extreme_share: 0.05
    edge_share: 0.5
    earlier_run: 2
    series: [salt deep NA, rho deep SA]
datasets:
  sheet: null
  folder: null
  downloads:
    cesm_branches/AMOC_max_year_600-1200_branch_600.nc: {url: 'https://raw.githubusercontent.com/EmmaSmolders/EWS_AMOC_collapse/68413cd452a944abf7a905a35936ca68bce44f4b/Data/AMOC/AMOC_max_year_600-1200_branch_600.nc',
      sha256: b15dac509320269ad1a7fb5846d22531be5e3505c6e55e667054af3dea350f3c}
    cesm_branches/AMOC_max_year_1500-2100_branch_1500.nc: {url: 'https://raw.githubusercontent.com/EmmaSmolders/EWS_AMOC_collapse/68413cd452a944abf7a905a35936ca68bce44f4b/Data/AMOC/AMOC_max_year_1500-2100_branch_1500.nc',
      sha256: 19d5a4bc6d1cec3201ce1775d04aa4363288ec84b427aebdde8eb58a15149c3e}
    ngrip/NGRIP_10yr.csv: {url: 'https://raw.githubusercontent.com/terhardt/DO-progression/7ac2cdd5fb5ea48a66edb4fffd44285d607b1027/data/NGRIP_10yr.csv',
      sha256: 0e92d2bc9c2208bbaa71e275811aee8ae2b03d66bacc5fde6a2dbe2639b8eb15}
    ngrip/GIS_table.txt: {url: 'https://raw.githubusercontent.com/terhardt/DO-progression/7ac2cdd5fb5ea48a66edb4fffd44285d607b1027/data/GIS_table.txt',
      sha256: b2d60c7af88bae3148dc3a87fa68427e7c1e913b129d516c2eb3ff60fe0218e8}
  cold_periods: {margin: 50, shortest: 400}
skill:
  draws: 200
  seed: 1000
  max_points: 300
  cases: [slowing, quiet, beside, still, drift, wide, unmixed, louder, redder, double-well, double-well-still,
    double-well-heavy, double-well-uneven, five-box, five-box-still, five-box-heavy, five-box-uneven,
    bent, bent-still, bent-heavy, bent-uneven, network, network-still, network-heavy, network-uneven,
    curve, jump, sharper, short-baseline, field-still, redder-uneven, record-still, pooled-still, random-walk,
    slow-noise, coarse-redder, patterns, bent-louder, slowing-uneven, slowing-heavy, slowing-noisy, slowing-redder,
    slowing-short, slowing-weak, slowing-fifth, record, ramp-normal-form, ramp-double-well-1d, ramp-double-well-2d]
convergence:
  e: 0.2
  sigma: 0.9
  sizes: [1000, 4000, 15000, 60000, 250000, 1000000]
  draws: 7
  n_points: 200
  seed: 0
