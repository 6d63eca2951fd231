# The settings of Figures 1-9, at the paper's sizes. config/README.md explains each key.
seed: 0
n_seeds: 10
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
    controls: {start: 0.1, stop: 1.8, num: 69}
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
  modes_shallow:
    model: DoubleWell2D
    sigma: 0.3
    controls: [0.5]
    n_modes: 10
    keep_functions: true

samples:
  both_wells:
    model: DoubleWell2D
    sigma: 0.6
    controls: [0.5]
    points: 15000
    members: 100
    start_box: [[-2.0, -2.0], [2.0, 2.0]]
    dt: 0.005
    burn_in: 75
    duration: 24.6
    sample_interval: 0.165
  shallow_well: &shallow_well
    model: DoubleWell2D
    sigma: 0.3
    controls: [0.5]
    points: 15000
    members: 128
    start_box: [[0.85, -0.35], [1.25, 0.05]]
    threshold: 0.2
    dt: 0.005
    burn_in: 75
    duration: 24.6
    sample_interval: 0.165
    run_on: 5
  # The caption of Figure 4e, f gives e = 0.5, and the paper's text implies 1.0.
  shallow_near:
    <<: *shallow_well
    controls: [1.0]
  quiet_well:
    model: DoubleWell2D
    sigma: 0.09
    controls: [0.25, 0.5, 0.75, 1.0, 1.25, 1.4, 1.5, 1.6, 1.65]
    points: 15000
    members: 2048
    threshold: 0.2
    dt: 0.005
    burn_in: 10
    duration: 24
    sample_interval: 1
    run_on: 5
  five_box:
    model: FiveBox
    sigma: 1.0e-6
    controls: [0.25, 0.315]
    points: 15000
    members: 1536
    threshold: 0.0
    dt: 0.1
    burn_in: 1500
    duration: 6000
    sample_interval: 400
    run_on: 1000

maps:
  both_wells: {sample: both_wells, control: 0.5, epsilon: 0.4}
  shallow_well: {sample: shallow_well, control: 0.5, epsilon: 0.1}
  shallow_near: {sample: shallow_near, control: 1.0, epsilon: 0.1}
  well_far: {sample: quiet_well, control: 0.5, epsilon: 0.1}
  well_near: {sample: quiet_well, control: 1.5, epsilon: 0.1}
  well_nearest: {sample: quiet_well, control: 1.65, epsilon: 0.1}
  box_far: {sample: five_box, control: 0.25, epsilon: 0.3}
  box_near: {sample: five_box, control: 0.315, epsilon: 0.3}

# The variables of the polynomial fits, where they are not the best pair.
fit_variables:
  box_near: [S_N, S_T]

agreement:
  both_wells: {spectrum: modes_far, modes: [1, 2, 3, 4]}
  shallow_well: {spectrum: modes_shallow, modes: [4, 9]}
  shallow_near: {spectrum: modes_near, modes: [2, 3]}

reference:
  quiet_well: 0.25
  five_box: 0.25

ramps:
  well_1d:
    model: DoubleWell1D
    sigma: 0.05
    start: -0.7
    stop: 0.7
    duration: 500
    members: 15000
    threshold: 0.2
    dt: 0.005
    burn_in: 5
    sample_interval: 0.05
  well_2d:
    model: DoubleWell2D
    sigma: 0.05
    start: 0.0
    stop: 2.0
    duration: 500
    members: 15000
    threshold: 0.2
    dt: 0.005
    burn_in: 5
    sample_interval: 0.05

tipping:
  tipped_share: 0.02
  window: 40
  observables:
    well_1d: [x]
    well_2d: [x, "y", x-y, x+y, cubic]
  fits_from: {well_2d: well_near}
  segments:
    early: [0.0, 0.5]
    late: [0.8333, 1.0]
